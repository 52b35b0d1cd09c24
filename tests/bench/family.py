"""A family of random workloads, which shows cliffs that fixed ones hide.

Each seed gives one workload. family/patterns.c is the program that runs it.
"""

import math
import random
from dataclasses import dataclass
from statistics import geometric_mean, median
from typing import Iterator

from contestants import SUBJECT, Launcher
from real_programs import Command
from results import Measure, Samples
from rounds import Workload
from targets import Target

MIB = 1 << 20
RIVALS = ("mimalloc", "tcmalloc")

# The allocator was tuned on seeds below 3000, so these say more about it.
DEFAULT_SEEDS = "3000-3119"

# For each pattern: about how many calls it makes for each block, how many
# times it writes or copies the block's size, and the fewest turns it needs.
PATTERNS = {
    "random": (1, 0, 3), "queue": (1, 0, 3), "phases": (1, 0, 3),
    "exchange": (1, 0, 3), "drift": (4, 0, 8), "eighths": (25, 3, 2),
    "steps": (25, 3, 2), "doubling": (6, 1, 2), "shrink": (3, 1, 2),
    "trim": (2, 0, 2)}

# Rough costs in nanoseconds. They only make the workloads equally long.
RUN_NS, CALL_NS, PAGE_NS, BYTE_NS = 100e6, 40, 15, 0.05

# A cliff is this many times the worse rival, after an allowance for noise.
CLIFF = 1.5
ALLOWANCES: dict[Measure, float] = {"cpu_seconds": 0.02, "peak_kib": 4096}


@dataclass(frozen=True)
class Member:
    seed: int
    pattern: str
    call: str
    smallest: int
    largest: int
    live: int
    threads: int

    @staticmethod
    def of(seed: int) -> "Member":
        dice = random.Random(seed)

        def between(low: float, high: float) -> int:
            return round(low * math.pow(high / low, dice.random()))

        pattern = list(PATTERNS)[seed % len(PATTERNS)]
        spread = dice.choice([1.5, 4, 16, 256])
        smallest = between(16, MIB / spread)
        call = dice.choice(["malloc"] * 3 + ["calloc", "aligned"])
        if call == "aligned":
            call += f"-{dice.choice([32, 64, 256, 4096])}"
        threads = dice.choice([1, 1, 2, 4, 8])
        if pattern == "exchange":
            threads = max(threads, 2)
        # Millions of tiny blocks would take too long.
        live = min(between(2 * MIB, 48 * MIB),
                   max(2 * MIB, smallest * 10 ** 6 // PATTERNS[pattern][0]))
        if call.startswith("aligned"):
            live = min(live, smallest * 48 * MIB // int(call.split("-")[1]))
        return Member(seed, pattern, call, smallest, int(smallest * spread),
                      live, threads)

    def turns(self, scale: float) -> int:
        calls, copies, fewest = PATTERNS[self.pattern]
        mean = ((self.largest - self.smallest)
                / math.log(self.largest / self.smallest))
        written = self.live * (8 if self.pattern == "shrink" else 1)
        cost = (self.live / mean * calls * CALL_NS + written / 4096 * PAGE_NS
                + BYTE_NS * (self.live * copies
                             + written * (self.call == "calloc")))
        return math.ceil(max(fewest, RUN_NS / cost) * scale)

    def workload(self, launcher: Launcher) -> Workload:
        def command(scale: float) -> Command:
            return launcher.probe(
                "family", self.pattern, self.call, self.smallest, self.largest,
                self.live, self.threads, self.turns(scale), self.seed)

        return Workload(f"{self.pattern}-{self.seed}",
                        f"{self.call}, {self.smallest} to {self.largest} "
                        f"bytes, {self.live / MIB:.0f} MiB live, "
                        f"{self.threads} thread{'s' * (self.threads > 1)}",
                        command)


def parse_seeds(text: str) -> list[int]:
    """The seeds of a list such as "3,10-19"."""
    seeds: list[int] = []
    for part in text.split(","):
        first, _, last = part.partition("-")
        seeds += range(int(first), int(last or first) + 1)
    if not seeds:
        raise ValueError(text)
    return seeds


@dataclass(frozen=True)
class Family:
    """The samples of some members, by workload and then by allocator."""

    samples: dict[str, dict[str, Samples]]

    def figure(self, measure: Measure, name: str, who: str) -> float:
        return float(median(getattr(self.samples[name][who], measure)))

    def rivals(self, measure: Measure, name: str) -> list[float]:
        return [self.figure(measure, name, rival) for rival in RIVALS]

    def mean(self, measure: Measure, who: str, pattern: str = "") -> float:
        """Against the better rival on each workload."""
        return geometric_mean(
            self.figure(measure, name, who) / min(self.rivals(measure, name))
            for name in self.samples if name.startswith(pattern))

    def patterns(self) -> list[str]:
        present = {name.split("-")[0] for name in self.samples}
        return [pattern for pattern in PATTERNS if pattern in present]

    def cliffs(self, who: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for name in self.samples:
            for measure, allowance in ALLOWANCES.items():
                worse = max(self.rivals(measure, name))
                ours = self.figure(measure, name, who)
                if ours > CLIFF * worse + allowance:
                    what = "memory" if measure == "peak_kib" else "time"
                    found[name] = (found.get(name, name)
                                   + f" {what} {ours / worse:.1f}")
        return found

    def targets(self) -> Iterator[Target]:
        count = f"{len(self.samples)} random workloads"
        cliffs = self.cliffs(SUBJECT)
        yield Target(f"random workloads above {CLIFF} times the worse rival",
                     0, len(cliffs), ", ".join(cliffs.values()) or count)
        yield Target("processor time, geometric mean / better rival", 0.95,
                     self.mean("cpu_seconds", SUBJECT), count)
        yield Target("peak memory, geometric mean / better rival", 1.0,
                     self.mean("peak_kib", SUBJECT), count)
