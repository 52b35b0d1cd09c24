"""The samples of one benchmark run, and the ratios drawn from them."""

from dataclasses import dataclass, field
from statistics import geometric_mean, median
from typing import Iterable, Literal, Sequence

from contestants import BASELINE, PEERS

Measure = Literal["seconds", "peak_kib", "faults", "instructions",
                  "cpu_seconds"]


@dataclass
class Samples:
    """One allocator on one workload: an entry for each round."""

    seconds: list[float] = field(default_factory=list)
    peak_kib: list[int] = field(default_factory=list)
    faults: list[int] = field(default_factory=list)
    instructions: list[int] = field(default_factory=list)  # at most one
    cpu_seconds: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Ratio:
    """The median of the rounds' ratios, and the range of their middle half."""

    median: float
    low: float
    high: float

    @staticmethod
    def of(ours: Sequence[float], theirs: Sequence[float]) -> "Ratio":
        ratios = sorted(a / b for a, b in zip(ours, theirs))
        quarter = len(ratios) // 4
        return Ratio(median(ratios), ratios[quarter], ratios[-1 - quarter])

    def spread(self) -> float:
        """Half of that range, as a share of the median."""
        return (self.high - self.low) / 2 / self.median


@dataclass
class Results:
    method: str
    allocators: list[str]
    absent: list[str]
    summaries: dict[str, str]
    samples: dict[str, dict[str, Samples]]  # by workload, then by allocator
    # The same for the random workloads of family.py, which have other rivals.
    family: dict[str, dict[str, Samples]] = field(default_factory=dict)

    def has(self, measure: Measure) -> bool:
        return any(getattr(row[BASELINE], measure)
                   for row in self.samples.values())

    def typical(self, measure: Measure, workload: str, who: str) -> float:
        return float(median(getattr(self.samples[workload][who], measure)))

    def ratio(self, measure: Measure, workload: str, who: str,
              against: str = BASELINE) -> Ratio:
        row = self.samples[workload]
        return Ratio.of(getattr(row[who], measure),
                        getattr(row[against], measure))

    def mean(self, measure: Measure, who: str,
             against: str = BASELINE) -> float:
        return geometric_mean(self.ratio(measure, name, who, against).median
                              for name in self.samples)

    def peers(self) -> Iterable[str]:
        return (name for name in self.allocators if name in PEERS)

    def best_peer(self) -> str:
        return min(self.peers(), key=lambda peer: self.mean("seconds", peer))

    def fastest_peer(self, workload: str) -> str:
        return min(self.peers(),
                   key=lambda peer: self.typical("seconds", workload, peer))
