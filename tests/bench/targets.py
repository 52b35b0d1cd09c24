"""The project's performance targets, each held against a measurement."""

from __future__ import annotations

import re
import shutil
from dataclasses import dataclass
from statistics import median
from typing import Iterator

from contestants import (BASELINE, PEERS, SUBJECT, BenchError, Contestant,
                         Launcher)
from real_programs import Command, scaled
from results import Ratio, Results

STRATEGIES = ("first", "best", "worst")
WARM_PAIRS = 10000
ALLOCATE_ONCE_RUNS = 21
PROBES = ("instructions", "footprint", "heap", "latency")
LATENCY_RUNS = 5


@dataclass(frozen=True)
class Target:
    measure: str
    limit: float | None  # None: a figure with no target
    measured: float | None  # None: it could not be measured in this run
    detail: str
    at_least: bool = False

    def verdict(self) -> str:
        if self.measured is None:
            return "not measured"
        if self.limit is None:
            return "no target"
        margin = self.measured - self.limit
        return "met" if (margin if self.at_least else -margin) >= 0 \
            else "missed"


def worst_workload(results: Results, measure: str, limit: float,
                   rivals: dict[str, str]) -> Target:
    ratios = {name: results.ratio("seconds", name, SUBJECT, rival).median
              for name, rival in rivals.items()}
    ranked = sorted(ratios, key=lambda name: -ratios[name])
    shown = [name for name in ranked if ratios[name] > limit] or ranked[:1]
    return Target(measure, limit, ratios[ranked[0]],
                  ", ".join(f"{name} {ratios[name]:.2f} of {rivals[name]}"
                            for name in shown))


def thread_scaling(results: Results) -> Target:
    measure, limit = "time, two threads / one", 1.1
    one, two = results.samples.get("small-1"), results.samples.get("small-2")
    if not one or not two:
        return Target(measure, limit, None, "needs small-1 and small-2")
    ratios = {who: Ratio.of(two[who].seconds, one[who].seconds).median
              for who in results.allocators}
    return Target(measure, limit, ratios.pop(SUBJECT),
                  ", ".join(f"{who} {r:.2f}" for who, r in ratios.items()))


def from_workloads(results: Results) -> Iterator[Target]:
    best = results.best_peer()
    count = f"{len(results.samples)} workloads"
    yield Target("time, geometric mean / best peer", 0.93,
                 results.mean("seconds", SUBJECT, best), f"{best}, {count}")
    yield worst_workload(results, "time, worst workload / fastest peer", 1.25,
                         {w: results.fastest_peer(w) for w in results.samples})
    yield worst_workload(results, "time, worst workload / glibc", 1.05,
                         dict.fromkeys(results.samples, BASELINE))
    yield Target("peak memory, geometric mean / glibc", 1.05,
                 results.mean("peak_kib", SUBJECT), count)
    yield thread_scaling(results)


def count_instructions(launcher: Launcher, pairs: int, neighbours: int) -> int:
    """Those executed inside myalloc() and myfree(), callees included."""
    profile = launcher.scratch / "callgrind.out"
    launcher.run(Command([
        "valgrind", "--tool=callgrind", f"--callgrind-out-file={profile}",
        "--toggle-collect=myalloc", "--toggle-collect=myfree",
        *launcher.probe("warm_pairs", pairs, neighbours).argv]))
    total = re.search(r"^(?:summary|totals): ([1-9]\d*)", profile.read_text(),
                      re.MULTILINE)
    if not total:
        raise BenchError("callgrind saw no call of myalloc: was it inlined?")
    return int(total[1])


def warm_pair(launcher: Launcher) -> Target:
    measure, limit = "instructions in a warm myalloc and myfree", None
    if not shutil.which("valgrind"):
        return Target(measure, limit, None, "valgrind is not installed")
    alone, among = ((count_instructions(launcher, 2 * WARM_PAIRS, neighbours)
                     - count_instructions(launcher, WARM_PAIRS, neighbours))
                    / WARM_PAIRS for neighbours in (0, 100))
    return Target(measure, limit, max(alone, among),
                  f"{among:.0f} among live objects, {alone:.0f} alone")


def footprint(launcher: Launcher, contestants: list[Contestant]) -> Target:
    command = launcher.probe("allocate_once")
    kib = {who.name: median(int(launcher.run(command, who).output)
                            for _ in range(ALLOCATE_ONCE_RUNS))
           for who in contestants}
    base = kib.pop(BASELINE)
    return Target("KiB above glibc after one allocation", 512,
                  kib.pop(SUBJECT) - base,
                  ", ".join(f"{who} {n - base:.0f}" for who, n in kib.items()))


def latency(launcher: Launcher, contestants: list[Contestant],
            scale: float) -> Target:
    command = launcher.probe("latency", scale)
    runs: dict[str, list[list[bytes]]] = {who.name: [] for who in contestants}
    for _ in range(LATENCY_RUNS):
        for who in contestants:
            runs[who.name].append(launcher.run(command, who).output.split())
    tail, slowest = ({who: median(int(run[i]) for run in its)
                      for who, its in runs.items()} for i in (0, 1))
    return Target("99.99th percentile of a call / median peer", 1.0,
                  tail[SUBJECT] / median(ns for who, ns in tail.items()
                                         if who in PEERS),
                  ", ".join(f"{who} {tail[who] / 1e3:.1f} µs (slowest "
                            f"{slowest[who] / 1e6:.0f} ms)" for who in tail))


def heap_ratios(launcher: Launcher, *arguments: object) -> dict[str, float]:
    """For each strategy, the ratio of the two times that the probe prints."""
    ratios = {}
    for strategy in STRATEGIES:
        command = launcher.probe("heap_costs", strategy, *arguments)
        first, second = map(float, launcher.run(command).output.split())
        ratios[strategy] = first / second
    return ratios


def heap_costs(launcher: Launcher, scale: float) -> Iterator[Target]:
    def listed(ratios: dict[str, float]) -> str:
        return ", ".join(f"{name} fit {r:.1f}" for name, r in ratios.items())

    few, some, many = (scaled(10 ** power, scale) for power in (4, 5, 6))
    ratios = heap_ratios(launcher, some)
    yield Target(f"list walk / tree search, {some:,} blocks", 100,
                 min(ratios.values()), listed(ratios), at_least=True)
    ratios = heap_ratios(launcher, many, few)
    yield Target(f"heap operation, {many:,} blocks / {few:,}", 10,
                 max(ratios.values()), listed(ratios))


def from_probes(launcher: Launcher, contestants: list[Contestant],
                probes: list[str], scale: float) -> Iterator[Target]:
    if "instructions" in probes:
        yield warm_pair(launcher)
    if "footprint" in probes:
        yield footprint(launcher, contestants)
    if "latency" in probes:
        yield latency(launcher, contestants, scale)
    if "heap" in probes:
        yield from heap_costs(launcher, scale)
