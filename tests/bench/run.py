"""Compare libmyalloc.so with other allocators: the program of "make bench".

examples:
  make bench BENCH='-w small-1,trees -a myalloc,mimalloc -r 9'
  make bench BENCH='-w family --seeds 1-40'
  make bench BENCH='-w instructions,footprint,heap'
  make bench BENCH='--add no-slabs MYALLOC_SLABS=0 --add old /tmp/old.so'
"""

from __future__ import annotations

import argparse
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

import chart
import family
import report
import rounds
import targets
from contestants import (BASELINE, PEERS, SUBJECT, BenchError, Contestant,
                         Launcher, version_of)
from results import Results

CORES = 2
FEWEST_ROUNDS = 3
FAMILY = "family"

# They show what keeping memory is worth; the targets are not about them.
ONLY_BY_NAME = ("phases", "phases-small")


def parse_arguments() -> argparse.Namespace:
    def names(text: str) -> list[str]:
        return text.split(",")

    parser = argparse.ArgumentParser(
        prog="bench", description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("-l", "--list", action="store_true", help="list the workloads")
    add("-w", "--workloads", type=names, metavar="A,B",
        help="only these workloads and probes (" + ", ".join(targets.PROBES)
        + f"); {FAMILY} stands for the random workloads")
    add("--seeds", type=family.parse_seeds, default=family.DEFAULT_SEEDS,
        metavar="A-B,C", help="one random workload for each of these seeds "
        f"(default {family.DEFAULT_SEEDS})")
    add("-a", "--allocators", type=names, metavar="A,B",
        help="only these, beside glibc and any from --add")
    add("--add", nargs="+", action="append", default=[],
        metavar=("NAME", "LIBRARY|VARIABLE=VALUE"),
        help="one more contestant: a library (myalloc's if none is given) "
        "and its environment")
    add("-r", "--repeat", type=int, default=5, help="rounds (default 5)")
    add("-s", "--scale", type=float, default=1.0,
        help="multiplies the work in each run (default 1)")
    add("-c", "--count", action="store_true",
        help="also count each workload's instructions, under Valgrind")
    add("-o", "--output", type=Path, default=Path("build/bench"),
        help="folder for results.json, .md and .svg (default build/bench)")
    add("--library", default="build/release/libmyalloc.so",
        help="the library that runs as myalloc")
    add("--programs", type=Path, default=Path("build/release/bench"),
        help="where make built the workloads and probes")
    arguments = parser.parse_args()
    if arguments.repeat < 1 or not 0 < arguments.scale < float("inf"):
        parser.error("--repeat and --scale must be above 0")
    return arguments


def choose(kind: str, wanted: list[str] | None, known: list[str]) -> list[str]:
    for name in wanted or []:
        if name not in known:
            raise BenchError(f"there is no {kind} {name!r}; choose from "
                             + ", ".join(known))
    return [name for name in known if not wanted or name in wanted]


def extra_contestant(launcher: Launcher, words: list[str],
                     default_library: str) -> Contestant:
    name, *rest = words
    libraries = [word for word in rest if "=" not in word]
    if not re.fullmatch(r"[\w.+-]+", name) or len(libraries) > 1:
        raise BenchError(f"--add {' '.join(words)}: expected a plain name, "
                         "at most one library, and VARIABLE=VALUE settings")
    env = dict(word.split("=", 1) for word in rest if "=" in word)
    return launcher.enter(name, (libraries or [default_library])[0], env)


def line_up(launcher: Launcher, arguments: argparse.Namespace,
            absent: list[str]) -> list[Contestant]:
    """The contestants that can run. Peers that cannot are put in `absent`."""
    chosen = choose("allocator", arguments.allocators, [SUBJECT, *PEERS])
    ours = [[SUBJECT]] * (SUBJECT in chosen) + arguments.add
    contestants = [extra_contestant(launcher, words, arguments.library)
                   for words in ours]
    names = [*(who.name for who in contestants), *PEERS]
    if len(set(names)) < len(names):
        raise BenchError("--add: each contestant needs a name of its own")
    trial = launcher.probe("allocate_once")
    for who in contestants:
        if not launcher.serves_malloc(trial, who):
            raise BenchError(f"{who.name}: its library does not load, or does "
                             "not define malloc")
    for name, (library, package) in PEERS.items():
        if name in chosen or name == BASELINE:
            peer = Contestant(name, library)
            if launcher.serves_malloc(trial, peer):
                contestants.append(peer)
            else:
                absent.append(f"{name} (Debian package {package})")
    return contestants


def describe_method(arguments: argparse.Namespace,
                    contestants: list[Contestant]) -> str:
    model = re.search(r"model name\s*: (.*)",
                      Path("/proc/cpuinfo").read_text())
    huge = Path("/sys/kernel/mm/transparent_hugepage/enabled")
    mode = re.search(r"\[(\w+)\]", huge.read_text()) if huge.exists() else None
    added = "".join(f" {name}: {' '.join(rest)}."
                    for name, *rest in arguments.add)
    added += "".join(f" {who.name} {version_of(who.name)}."
                     for who in contestants
                     if who.name in PEERS and who.name != BASELINE)
    if arguments.repeat < FEWEST_ROUNDS:
        added += " So few rounds cannot tell a difference in time from noise."
    return (f"{arguments.repeat} interleaved rounds at scale "
            f"{arguments.scale:g} on {len(os.sched_getaffinity(0))} cores of "
            f"{model[1] if model else platform.machine()}; Linux "
            f"{platform.release().split('-')[0]}, "
            f"{' '.join(platform.libc_ver())}, transparent huge pages: "
            f"{mode[1] if mode else 'none'}.{added}")


def run_family(launcher: Launcher, arguments: argparse.Namespace,
               contestants: list[Contestant], results: Results) -> None:
    """Only beside its two rivals, because it has so many workloads."""
    if not set(family.RIVALS) <= set(results.allocators):
        results.absent.append("the random workloads, which need "
                              + " and ".join(family.RIVALS))
        return
    members = [family.Member.of(seed).workload(launcher)
               for seed in arguments.seeds]
    entered = [who for who in contestants
               if who.name in family.RIVALS or who.name not in PEERS]
    rounds.rehearse(launcher, members[:1], entered)
    results.summaries.update({w.name: w.summary for w in members})
    results.family = rounds.run_rounds(launcher, members, entered,
                                       arguments.repeat, arguments.scale)


def benchmark(launcher: Launcher, arguments: argparse.Namespace) -> None:
    known = {w.name: w for w in rounds.all_workloads(launcher)}
    if arguments.list:
        print(*(f"{w.name:18} {w.summary}" for w in known.values()), sep="\n")
        return
    chosen = choose("workload", arguments.workloads,
                    [*known, FAMILY, *targets.PROBES])
    if not arguments.workloads:
        chosen = [name for name in chosen if name not in ONLY_BY_NAME]
    wanted = [known[name] for name in chosen if name in known]
    workloads = [w for w in wanted if w.is_installed()]
    absent = [f"the program {w.name}" for w in wanted if w not in workloads]
    contestants = line_up(launcher, arguments, absent)
    arguments.output.mkdir(parents=True, exist_ok=True)

    rounds.rehearse(launcher, workloads, contestants)
    results = Results(describe_method(arguments, contestants),
                      [who.name for who in contestants], absent,
                      {w.name: w.summary for w in workloads},
                      rounds.run_rounds(launcher, workloads, contestants,
                                        arguments.repeat, arguments.scale))
    if arguments.count:
        rounds.count_instructions(launcher, workloads, contestants,
                                  arguments.scale, results.samples)
    if FAMILY in chosen:
        run_family(launcher, arguments, contestants, results)
    held: list[targets.Target] = []
    if SUBJECT in results.allocators:
        held += targets.from_workloads(results) if workloads else []
        if results.family:
            held += family.Family(results.family).targets()
        held += targets.from_probes(launcher, contestants, chosen,
                                    arguments.scale)
    publish(results, held, arguments.output)


def publish(results: Results, held: list[targets.Target],
            folder: Path) -> None:
    print(report.as_text(results, held, report.plain))
    files = {"results.json": report.as_json(results, held),
             "results.md": report.as_text(results, held, report.markdown)}
    if results.samples:
        files["results.svg"] = chart.as_svg(results)
    for name, content in files.items():
        (folder / name).write_text(content, encoding="utf-8")
    print(f"Wrote {', '.join(files)} in {folder}")


def main() -> None:
    arguments = parse_arguments()
    # The workloads are made for two cores, whatever the machine has.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    with tempfile.TemporaryDirectory(prefix="bench-") as scratch:
        try:
            benchmark(Launcher(arguments.programs, Path(scratch)), arguments)
        except (BenchError, OSError) as error:
            sys.exit(f"bench: {error}")


if __name__ == "__main__":
    main()
