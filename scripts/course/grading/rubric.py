"""A rubric: all that the grader needs to know about a lab.

A handed-out folder has one as JSON, without the hidden tests and the seeds.
"""

import json
from dataclasses import asdict, dataclass, field, replace

CATEGORIES = ("correctness", "invariants", "threads", "valgrind",
              "utilisation", "speed")
TESTED = ("correctness", "invariants", "threads")
MEASURES = ("utilisation", "speed")

VALGRIND = ("env", "LAB_VALGRIND=1", "LAB_SECONDS=30", "LAB_MEGABYTES=1024",
            "TEST_SLOWDOWN=20", "valgrind", "--quiet", "--vgdb=no",
            "--error-exitcode=99", "--leak-check=no", "--fair-sched=try",
            "--num-callers=6")

# Valgrind counts a "rep movsb" once a byte, so libc is told to use none.
CALLGRIND = ("env", "LAB_VALGRIND=1", "LAB_SECONDS=60", "LAB_MEGABYTES=1024",
             "LD_BIND_NOW=1",
             "GLIBC_TUNABLES=glibc.cpu.x86_rep_movsb_threshold=0x7fffffff:"
             "glibc.cpu.x86_rep_stosb_threshold=0x7fffffff",
             "valgrind", "--tool=callgrind", "--quiet", "--vgdb=no",
             "--instr-atstart=no", "--collect-atstart=no",
             "--collect-systime=yes", "--callgrind-out-file=build/count.%p")

# In the grader's copy of a test file, what is not handed out starts here.
FIRST_HIDDEN_LINE = 900_000


@dataclass(frozen=True)
class Hint:
    """Where to look if a test of one step of the handout fails."""
    title: str
    writes: list[str]  # the functions that the step asks for
    revisits: list[str]  # earlier ones that its tests also try


@dataclass(frozen=True)
class Item:
    """One line of the rubric: a test or a measurement, and its points."""
    name: str
    category: str
    points: float
    test: str
    hidden: bool = False
    search: str = ""
    step: int = 0
    settings: dict[str, str] = field(default_factory=dict)

    @property
    def arguments(self) -> list[str]:
        """How kit/runner.c is asked for it."""
        return [*(f"{name}={value}" for name, value in self.settings.items()),
                f"{self.test}:{self.search}" if self.search else self.test]


@dataclass(frozen=True)
class Rubric:
    lab: str
    version: int = 2  # of the grading
    files: list[str] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    seeds: list[int] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)  # the runner's
    seconds_per_submission: float = 0
    # A share of the reference's figure.
    full_credit_at: dict[str, float] = field(default_factory=dict)
    hidden_visibility: str = "hidden"
    hints: list[Hint] = field(default_factory=list)  # for each step, in order
    functions: list[str] = field(default_factory=list)  # that the files export
    # By file, the functions that the starter leaves as TODOs.
    todos: dict[str, list[str]] = field(default_factory=dict)
    test_optimised: bool = False  # the tests run on the measured build too
    style: float = 0  # points that are given by hand, beside the items'
    # By category, the points of the hidden tests that are not among the items.
    hidden_points: dict[str, float] = field(default_factory=dict)

    @property
    def places(self) -> int:
        """The decimal places of a test's points."""
        return 4 if self.version == 1 else 2

    def visible(self) -> "Rubric":
        """The rubric without its hidden tests."""
        points = dict(self.hidden_points)
        for item in self.items:
            if item.hidden:
                points[item.category] = round(
                    points.get(item.category, 0) + item.points, self.places)
        return replace(self, hidden_points=points,
                       items=[item for item in self.items if not item.hidden])

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1) + "\n"

    @staticmethod
    def from_json(text: str) -> "Rubric":
        fields = json.loads(text)
        fields["items"] = [Item(**item) for item in fields["items"]]
        fields["hints"] = [Hint(**hint) for hint in fields["hints"]]
        return Rubric(**fields)
