"""List the workloads, and time them in interleaved rounds."""

import random
import shutil
import sys
from dataclasses import dataclass
from functools import partial
from typing import Callable

import real_programs
from contestants import BenchError, Contestant, Launcher
from real_programs import Command
from results import Samples

# Enough work to load everything that the full run will.
REHEARSAL_SCALE = 0.01
COUNTING_SCALE = 0.05


@dataclass(frozen=True)
class Workload:
    name: str
    summary: str
    command: Callable[[float], Command]  # from the scale

    def is_installed(self) -> bool:
        return bool(shutil.which(self.command(REHEARSAL_SCALE).argv[0]))


def all_workloads(launcher: Launcher) -> list[Workload]:
    listing = launcher.run(launcher.probe("workloads")).output.decode()
    rows = [line.split("\t") for line in listing.splitlines()]
    synthetic = [Workload(name, summary,
                          partial(launcher.probe, "workloads", name))
                 for name, summary in rows]
    synthetic.append(Workload("containers", "C++ strings, maps, lists and "
                              "shared pointers",
                              partial(launcher.probe, "containers")))
    real: list[Callable[..., Command]] = [
        real_programs.python, real_programs.perl, real_programs.sqlite3,
        real_programs.gcc, real_programs.cppcheck]
    return synthetic + [Workload(program.__name__, program.__doc__ or "",
                                 partial(program, scratch=launcher.scratch))
                        for program in real]


def rehearse(launcher: Launcher, workloads: list[Workload],
             contestants: list[Contestant]) -> None:
    """Warm the page cache, and prove that each library serves each program."""
    for workload in workloads:
        command = workload.command(REHEARSAL_SCALE)
        for who in contestants:
            if not launcher.serves_malloc(command, who):
                raise BenchError(f"{who.name} does not serve malloc in "
                                 f"the workload {workload.name}")


def run_rounds(launcher: Launcher, workloads: list[Workload],
               contestants: list[Contestant], repeat: int,
               scale: float) -> dict[str, dict[str, Samples]]:
    """Run everything once a round, so that a slow spell hits all alike."""
    samples = {w.name: {who.name: Samples() for who in contestants}
               for w in workloads}
    outputs: dict[str, tuple[str, bytes]] = {}
    order = random.Random(0)
    for number in range(1, repeat + 1):
        print(f"round {number} of {repeat}", file=sys.stderr)
        for workload in workloads:
            command = workload.command(scale)
            for who in order.sample(contestants, len(contestants)):
                run = launcher.run(command, who)
                first, output = outputs.setdefault(workload.name,
                                                   (who.name, run.output))
                if run.output != output:
                    raise BenchError(f"{workload.name} prints one thing on "
                                     f"{first} and another on {who.name}")
                row = samples[workload.name][who.name]
                row.seconds.append(run.seconds)
                row.peak_kib.append(run.peak_kib)
                row.faults.append(run.faults)
                row.cpu_seconds.append(run.cpu_seconds)
    return samples


def count_instructions(launcher: Launcher, workloads: list[Workload],
                       contestants: list[Contestant], scale: float,
                       samples: dict[str, dict[str, Samples]]) -> None:
    """Once each, and on less work, since counting is slow."""
    print("counting instructions", file=sys.stderr)
    for workload in workloads:
        command = workload.command(scale * COUNTING_SCALE)
        for who in contestants:
            samples[workload.name][who.name].instructions.append(
                launcher.count_instructions(command, who))
