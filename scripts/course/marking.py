"""Marking one submission: build it, run the tests, and measure it."""

import os
import re
import secrets
import shutil
import textwrap
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sandbox import COMPILER_ADDRESS_SPACE, Sandbox, fresh_copy
from scheme import MEASURES, VALGRIND, Mark, Scheme
from submission import Unacceptable, collect
from textfile import CourseError, printable

COMPILE_SECONDS = 60
LONGEST_MESSAGE = 4000
TIMING_ROUNDS = 3
OUT_OF_TIME = "Not finished: the time for this submission ran out."
FIGURE = re.compile(r"(\d+\.\d+)(?:%| million) .*")


@dataclass(frozen=True)
class Outcome:
    share: float  # of the mark's points
    message: str = ""


@dataclass
class Marked:
    scheme: Scheme
    status: str = "marked"
    notes: list[str] = field(default_factory=list)
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    seconds: float = 0

    def outcome(self, mark: Mark) -> Outcome:
        return self.outcomes.get(
            mark.name, Outcome(0, f"Not run: the submission {self.status}."))


def shorten(text: str) -> str:
    text = printable(text.strip("\n")[:LONGEST_MESSAGE + 1])
    return text[:-1] + "\n..." if len(text) > LONGEST_MESSAGE else text


def run_tests(box: Sandbox, program: Sequence[str], marks: list[Mark],
              settings: dict[str, str]) -> dict[str, Outcome]:
    """A test passes only if the runner says so, with this run's token."""
    if not marks:
        return {}
    token = secrets.token_hex(16)
    result = box.run([*program, *(mark.argument for mark in marks)],
                     {**settings, "LAB_TOKEN": token, "LAB_KEEP_GOING": "1"})
    *records, rest = re.split(rf"^{token} (passed|failed) (\w+)\n",
                              result.output, flags=re.MULTILINE)
    said = {test: Outcome(verdict == "passed", shorten(
                re.sub(r"^(==\d+== ?| {8})", "", text, flags=re.MULTILINE)))
            for text, verdict, test in zip(*[iter(records)] * 3)}
    silence = Outcome(0, OUT_OF_TIME if result.timed_out else shorten(
        f"The test program ended before this test had a verdict.\n{rest}"))
    return {mark.name: said.get(mark.test, silence) for mark in marks}


def figure_of(box: Sandbox, mark: Mark,
              scheme: Scheme) -> tuple[float, str]:
    """What kit/measure.c finds, as a number and in words; 0 if it fails."""
    outcome = run_tests(box, ["build/measure"], [mark],
                        {**scheme.settings, **mark.settings})[mark.name]
    figure = FIGURE.fullmatch(outcome.message) if outcome.share else None
    return float(figure[1]) if figure else 0, outcome.message


@dataclass
class Marker:
    box: Sandbox
    reference: Sandbox
    marked: Marked

    def marks(self, *categories: str) -> list[Mark]:
        return [mark for mark in self.marked.scheme.marks
                if mark.category in categories]

    def build(self, target: str) -> bool:
        result = self.box.run(
            ["make", target], {"CC": os.environ.get("CC") or "cc"},
            COMPILE_SECONDS, COMPILER_ADDRESS_SPACE)
        if result.timed_out:
            self.marked.notes.append("It does not compile in the time given.")
        elif not result.succeeded:
            self.marked.notes.append("It does not compile:\n"
                                     + shorten(result.output))
        elif result.output.strip() and target == "build/tests":
            self.marked.notes.append("The compiler warns:\n"
                                     + shorten(result.output))
        if not result.succeeded:
            self.marked.status = "does not compile"
        return result.succeeded

    def test(self, program: Sequence[str], marks: list[Mark],
             seed: int) -> None:
        settings = {**self.marked.scheme.settings, "TEST_SEED": str(seed)}
        outcomes = run_tests(self.box, program, marks, settings)
        for mark in marks:
            outcome = outcomes[mark.name]
            if outcome.message == OUT_OF_TIME:
                self.marked.status = "ran out of time"
            elif not outcome.share:
                outcome = Outcome(0, f"{outcome.message}\n{mark.advice} "
                                  f"The seed was {seed}.")
            self.marked.outcomes[mark.name] = outcome

    def passed(self, marks: list[Mark]) -> list[Mark]:
        return [mark for mark in marks if self.marked.outcome(mark).share]

    def run_plainly(self) -> None:
        """Only the categories that are random need every seed."""
        first, *others = self.marked.scheme.seeds
        self.test(["build/tests"],
                  self.marks("correctness", "invariants", "threads"), first)
        for seed in others:
            self.test(["build/tests"],
                      self.passed(self.marks("invariants", "threads")), seed)

    def run_under_valgrind(self) -> None:
        plain = self.marks("correctness", "invariants", "threads")
        failed = {m.test for m in plain} - {m.test for m in self.passed(plain)}
        for mark in self.marks("valgrind"):
            self.marked.outcomes[mark.name] = Outcome(
                0, "Not run: the test fails even without Valgrind.")
        self.test([*VALGRIND, "build/tests"],
                  [m for m in self.marks("valgrind") if m.test not in failed],
                  self.marked.scheme.seeds[0])

    def compare(self, mark: Mark) -> Outcome:
        """Take turns, so that a busy moment slows both, and keep the best."""
        scheme, own, theirs = self.marked.scheme, (0.0, ""), (0.0, "")
        for _ in range(TIMING_ROUNDS if mark.category == "speed" else 1):
            latest = figure_of(self.box, mark, scheme)
            if not latest[0]:
                return Outcome(0, latest[1])
            own = max(own, latest)
            theirs = max(theirs, figure_of(self.reference, mark, scheme))
        if not theirs[0]:
            raise CourseError(f"the reference fails {mark.name}:\n{theirs[1]}")
        ratio, target = own[0] / theirs[0], scheme.full_marks_at[mark.category]
        return Outcome(min(1, ratio / target), textwrap.dedent(f"""\
            Yours: {own[1]}.
            The reference: {theirs[1]}.
            That is {ratio:.0%} of it; {target:.0%} earns full marks."""))

    def measure(self) -> None:
        """An allocator that is wrong can be as fast as it likes."""
        marks, correctness = self.marks(*MEASURES), self.marks("correctness")
        if not marks:
            return
        if self.passed(correctness) != correctness:
            self.marked.outcomes.update({mark.name: Outcome(
                0, "Not measured: every correctness test must pass first.")
                for mark in marks})
        elif self.build("build/measure"):
            for mark in marks:
                self.marked.outcomes[mark.name] = self.compare(mark)


def mark_submission(path: Path, lab: Path, scheme: Scheme) -> Marked:
    """@lab has its harness built; and the reference, if speed is marked."""
    if any(mark.category == "valgrind" for mark in scheme.marks) \
            and not shutil.which("valgrind"):
        raise CourseError("valgrind is not installed, and there are marks "
                          "for it")
    marked, started = Marked(scheme), time.monotonic()
    try:
        submission = collect(path, scheme.files)
    except Unacceptable as problem:
        return Marked(scheme, "cannot be read", [shorten(str(problem))])
    marked.notes += map(shorten, submission.notes)

    files = {name: submission.files[name] if name in submission.files
             else (lab / name).read_bytes() for name in scheme.files}
    with fresh_copy(lab, files,
                    started + scheme.seconds_per_submission) as box:
        marker = Marker(box, Sandbox(lab, float("inf")), marked)
        if marker.build("build/tests"):
            marker.run_plainly()
            marker.run_under_valgrind()
            marker.measure()
    marked.seconds = time.monotonic() - started
    return marked
