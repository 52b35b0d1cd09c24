"""A marking scheme: all that the marker needs to know about a lab.

A handed-out folder has one as JSON, without the hidden tests and the seeds.
"""

import json
from dataclasses import asdict, dataclass, field

CATEGORIES = ("correctness", "invariants", "threads", "valgrind",
              "utilisation", "speed")
MEASURES = ("utilisation", "speed")

VALGRIND = ("env", "LAB_VALGRIND=1", "LAB_SECONDS=30", "LAB_MEGABYTES=1024",
            "TEST_SLOWDOWN=20", "valgrind", "--quiet", "--vgdb=no",
            "--error-exitcode=99", "--leak-check=no", "--fair-sched=try",
            "--num-callers=6")


@dataclass(frozen=True)
class Mark:
    name: str
    category: str
    points: float
    test: str
    hidden: bool = False
    search: str = ""
    advice: str = ""  # where to look if it fails
    settings: dict[str, str] = field(default_factory=dict)

    @property
    def argument(self) -> str:
        """How kit/runner.c is asked for it."""
        return f"{self.test}:{self.search}" if self.search else self.test


@dataclass(frozen=True)
class Scheme:
    lab: str
    files: list[str]
    marks: list[Mark]
    seeds: list[int]
    settings: dict[str, str]  # the runner's environment
    seconds_per_submission: float
    full_marks_at: dict[str, float]  # a share of the reference's figure
    hidden_visibility: str

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1) + "\n"

    @staticmethod
    def from_json(text: str) -> "Scheme":
        fields = json.loads(text)
        fields["marks"] = [Mark(**mark) for mark in fields["marks"]]
        return Scheme(**fields)
