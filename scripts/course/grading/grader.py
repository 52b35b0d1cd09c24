"""Grading one submission: build it, run the tests, and measure it."""

import json
import os
import shutil
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from grading import performance
from grading.archive import Entry, Unacceptable
from grading.errors import CourseError
from grading.feedback import advice, failed_tests
from grading.rubric import MEASURES, TESTED, VALGRIND, Item, Rubric
from grading.run_tests import OUT_OF_TIME, Outcome, run_tests, shorten
from grading.sandbox import COMPILER_ADDRESS_SPACE, Sandbox, fresh_copy
from grading.submission import Submission, collect
from grading.wrong_file import untouched_starters, unused_solutions

COMPILE_SECONDS = 120

# The statuses that grading again would not change. Instructors' scripts read
# all statuses from grades.csv, so their wording cannot change.
FINAL = ("marked", "does not compile")
TIMED_OUT = "ran out of time"


@dataclass
class Graded:
    rubric: Rubric
    status: str = "marked"
    notes: list[str] = field(default_factory=list)
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    seconds: float = 0
    doubts: list[str] = field(default_factory=list)  # for a person to check

    @property
    def has_score(self) -> bool:
        return self.status in (*FINAL, TIMED_OUT)

    @property
    def in_words(self) -> str:
        """The status for messages. Files keep the released word, "marked"."""
        return self.status.replace("marked", "graded")

    def outcome(self, item: Item) -> Outcome:
        return self.outcomes.get(
            item.name, Outcome(0, f"Not run: the submission {self.in_words}."))

    def to_json(self) -> str:
        return json.dumps({**asdict(self), "rubric": None})

    @staticmethod
    def from_json(text: str, rubric: Rubric) -> "Graded":
        fields = json.loads(text)
        fields["rubric"] = rubric
        fields["outcomes"] = {name: Outcome(**outcome)
                              for name, outcome in fields["outcomes"].items()}
        return Graded(**fields)


def unreadable(rubric: Rubric, problem: object) -> Graded:
    reason = shorten(str(problem))
    return Graded(rubric, "cannot be read", [reason], doubts=[reason])


def failure_of_grader(rubric: Rubric, error: BaseException) -> Graded:
    """The cause may quote a hidden test, so it is no note for the student."""
    return Graded(rubric, "was not marked", [
        "The grader itself failed, so your work has not been graded. Please "
        "tell your instructor."
    ], doubts=[shorten(f"The grader failed: {error or repr(error)}")])


@dataclass
class Grader:
    box: Sandbox
    reference: Sandbox
    graded: Graded

    def items(self, *categories: str) -> list[Item]:
        return [item for item in self.graded.rubric.items
                if item.category in categories]

    def build(self, *arguments: str) -> bool:
        result = self.box.run(
            ["make", *arguments], {"CC": os.environ.get("CC") or "cc"},
            COMPILE_SECONDS, COMPILER_ADDRESS_SPACE)
        if result.timed_out:
            self.graded.status = TIMED_OUT
            self.graded.notes.append("The compiler ran out of time.")
        elif "No space left on device" in result.output:
            raise CourseError(f"no space is left in {self.box.folder.parent}")
        elif not result.succeeded:
            self.graded.status = "does not compile"
            self.graded.notes.append("Your code does not compile:\n"
                                     + shorten(result.output))
        elif result.output.strip() and arguments == ("build/tests",):
            self.graded.notes.append("The compiler warns:\n"
                                     + shorten(result.output))
        return result.succeeded

    def test(self, program: Sequence[str], items: list[Item], seed: int,
             remark: str = "") -> None:
        settings = {**self.graded.rubric.settings, "TEST_SEED": str(seed)}
        outcomes = run_tests(self.box, program, items, settings)
        for item in items:
            outcome = outcomes[item.name]
            if not outcome.share and outcome.message != OUT_OF_TIME:
                outcome = Outcome(0, f"{outcome.message}\n{remark}"
                                  f"The seed was {seed}.")
            self.graded.outcomes[item.name] = outcome

    def passed(self, items: list[Item]) -> list[Item]:
        return [item for item in items if self.graded.outcome(item).share]

    def run_plainly(self) -> None:
        """Only the categories that are random need every seed."""
        first, *others = self.graded.rubric.seeds
        self.test(["build/tests"], self.items(*TESTED), first)
        for seed in others:
            self.test(["build/tests"],
                      self.passed(self.items("invariants", "threads")), seed)

    def run_optimised(self) -> None:
        """The code that is measured must be the code that passed the tests."""
        passed = self.passed(self.items(*TESTED))
        if (passed and self.graded.rubric.test_optimised
                and self.build(performance.OPTIMISED, "build/tests")):
            self.test(["build/tests"], passed, self.graded.rubric.seeds[0],
                      "This test fails only when your code is optimised: try "
                      f"\"make check {performance.OPTIMISED}\". ")

    def add_advice(self) -> None:
        outcomes = self.graded.outcomes
        failed = failed_tests(self.graded.rubric.items, outcomes)
        steps = {item.step for item in failed if item.category != "valgrind"}
        for item in failed:
            text = advice(item.step, steps, self.graded.rubric.hints)
            outcomes[item.name] = Outcome(
                0, f"{outcomes[item.name].message} {text}".rstrip())

    def run_under_valgrind(self) -> None:
        plain = self.items(*TESTED)
        failed = {m.test for m in plain} - {m.test for m in self.passed(plain)}
        for item in self.items("valgrind"):
            self.graded.outcomes[item.name] = Outcome(
                0, "Not run: the test fails even without Valgrind.")
        self.test([*VALGRIND, "build/tests"],
                  [m for m in self.items("valgrind") if m.test not in failed],
                  self.graded.rubric.seeds[0])

    def measure(self) -> None:
        rubric, outcomes = self.graded.rubric, self.graded.outcomes
        items, correctness = self.items(*MEASURES), self.items("correctness")
        if not items:
            return
        if rubric.version == 1 and self.passed(correctness) != correctness:
            outcomes.update({item.name: Outcome(
                0, "Not measured: every correctness test must pass first.")
                for item in items})
        elif not self.build(*performance.build_arguments(rubric)):
            return
        elif rubric.version == 1:
            outcomes.update({item.name: performance.by_timing(
                self.box, self.reference, item, rubric) for item in items})
        else:
            outcomes.update(performance.by_counting(self.box, items, rubric))


def needs_valgrind(item: Item, rubric: Rubric) -> bool:
    return (item.category == "valgrind"
            or item.category == "speed" and rubric.version > 1)


def require_tools(rubric: Rubric) -> None:
    if any(needs_valgrind(item, rubric) for item in rubric.items) \
            and not shutil.which("valgrind"):
        raise CourseError("valgrind is not installed, and some of the points "
                          "depend on it")


def given_headers(lab: Path) -> list[str]:
    """The kit's other headers leave their names free for a student's own."""
    return ["lab.h", *(path.name for path in lab.glob("include/*.h"))]


def grade_files(submission: Submission, lab: Path, rubric: Rubric) -> Graded:
    """@lab has its harness built; and the reference, if speed is timed."""
    require_tools(rubric)
    started = time.monotonic()
    doubts = list(map(shorten, submission.doubts))
    graded = Graded(rubric, notes=[*map(shorten, submission.notes), *doubts],
                    doubts=doubts)
    files = {**{name: (lab / name).read_bytes() for name in rubric.files},
             **submission.files}
    with fresh_copy(lab, files, rubric.seconds_per_submission) as box:
        grader = Grader(box, Sandbox(lab), graded)
        if not grader.items(*TESTED, "valgrind"):
            grader.measure()
        elif grader.build("build/tests"):
            grader.run_plainly()
            grader.run_under_valgrind()
            grader.run_optimised()
            grader.add_advice()
            grader.measure()
    graded.seconds = time.monotonic() - started
    if any(o.message == OUT_OF_TIME for o in graded.outcomes.values()):
        graded.status = TIMED_OUT
    if submission.guessed and graded.status == "does not compile":
        return replace(graded, status="cannot be read")
    return graded


def find_files(entries: list[Entry], lab: Path, rubric: Rubric) -> Submission:
    """The files to grade, with any doubt that they are the right ones."""
    submission = collect(entries, rubric.files, given_headers(lab))
    submission.doubts += [
        *untouched_starters(submission, rubric.todos),
        *unused_solutions(submission, entries, rubric.functions)]
    return submission


def grade_submission(entries: list[Entry], lab: Path,
                     rubric: Rubric) -> Graded:
    try:
        submission = find_files(entries, lab, rubric)
    except Unacceptable as problem:
        return unreadable(rubric, problem)
    return grade_files(submission, lab, rubric)
