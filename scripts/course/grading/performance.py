"""Measuring a submission's utilisation and speed against the reference."""

import json
from dataclasses import replace
from pathlib import Path

from grading.errors import CourseError
from grading.rubric import CALLGRIND, Item, Rubric
from grading.run_tests import OUT_OF_TIME, Outcome, run_tests
from grading.sandbox import Sandbox

PROGRAM = "build/measure"
CHECKER = "build/replay"
OPTIMISED = "CFLAGS=-O2"
REFERENCE_FILE = "kit/reference.json"
TIMING_ROUNDS = 3


def build_arguments(rubric: Rubric) -> list[str]:
    """What to pass to make before measuring."""
    return [PROGRAM] if rubric.version == 1 else [OPTIMISED, PROGRAM, CHECKER]


def with_realloc(item: Item, uses: bool) -> Item:
    return replace(item, settings={**item.settings,
                                   "LAB_REALLOC": str(int(uses))})


def serve(box: Sandbox, item: Item, rubric: Rubric) -> tuple[Outcome, bool]:
    """The trace with every check, and whether myrealloc() took part.

    A myrealloc() that is wrong earns what none at all would, and no less.
    """
    def attempt(uses: bool) -> Outcome:
        checked = with_realloc(replace(item, test="utilisation"), uses)
        return run_tests(box, [CHECKER], [checked], rubric.settings)[item.name]

    first = attempt(True)
    trace = (box.folder / item.settings["LAB_TRACE"]).read_text()
    unwritten = "myrealloc() is not written" in first.message
    if first.share or not (unwritten or "\nr " in trace):
        return first, True
    second = attempt(False)
    if second.share and not unwritten:
        second = replace(second, message=(
            f"{second.message}, with myalloc() and myfree() in place of your "
            f"myrealloc(), which failed:\n{first.message}"))
    return second, False


def count(box: Sandbox, items: list[Item],
          rubric: Rubric) -> dict[str, Outcome]:
    """Each item's figure, if its own trace is served correctly."""
    served: dict[str, tuple[Outcome, bool]] = {}
    outcomes, counted = {}, []
    for item in items:
        trace = item.settings["LAB_TRACE"]
        if trace not in served:
            served[trace] = serve(box, item, rubric)
        outcome, uses_realloc = served[trace]
        if outcome.figure is None and outcome.message != OUT_OF_TIME:
            outcome = Outcome(0, "Your code, compiled with -O2, does not run "
                                 f"this trace correctly:\n{outcome.message}")
        outcomes[item.name] = outcome
        if item.category == "speed" and outcome.figure is not None:
            counted.append(with_realloc(item, uses_realloc))
    outcomes.update(run_tests(box, [*CALLGRIND, PROGRAM], counted,
                              rubric.settings))
    for outcome in outcomes.values():
        if "cannot count: " in outcome.message:
            raise CourseError(outcome.message)
    return outcomes


def reference_figures(lab: Path) -> dict[str, float]:
    figures: dict[str, float] = json.loads((lab / REFERENCE_FILE).read_text())
    return figures


def by_counting(box: Sandbox, items: list[Item],
                rubric: Rubric) -> dict[str, Outcome]:
    reference = reference_figures(box.folder)
    outcomes = count(box, items, rubric)
    for item in items:
        own, theirs = outcomes[item.name], reference[item.name]
        if own.figure is None:
            outcomes[item.name] = replace(own, share=0)
            continue
        target = rubric.full_credit_at[item.category]
        if item.category == "speed":
            share = theirs / target / own.figure
            scale = (f"takes {theirs:.1f}; {theirs / target:.1f} or fewer")
        else:
            share = own.figure / (theirs * target)
            scale = f"has {theirs:.2f}%; {theirs * target:.2f}% or more"
        outcomes[item.name] = Outcome(
            min(1, share), f"Yours: {own.message}.\nThe reference {scale} "
            "earns full credit.", own.figure)
    return outcomes


def measure_once(box: Sandbox, item: Item,
                 rubric: Rubric) -> tuple[float, str]:
    """What kit/measure.c finds, as a number and in words; 0 if it fails."""
    outcome = run_tests(box, [PROGRAM], [item], rubric.settings)[item.name]
    return outcome.figure or 0, outcome.message


def by_timing(box: Sandbox, reference: Sandbox, item: Item,
              rubric: Rubric) -> Outcome:
    """Take turns, so that a busy moment slows both, and keep the best."""
    own = theirs = (0.0, "")
    for _ in range(TIMING_ROUNDS if item.category == "speed" else 1):
        latest = measure_once(box, item, rubric)
        if not latest[0]:
            return Outcome(0, latest[1])
        own = max(own, latest)
        theirs = max(theirs, measure_once(reference, item, rubric))
    if not theirs[0]:
        raise CourseError(f"the reference fails {item.name}:\n{theirs[1]}")
    ratio, target = own[0] / theirs[0], rubric.full_credit_at[item.category]
    return Outcome(min(1, ratio / target),
                   f"Yours: {own[1]}.\nThe reference: {theirs[1]}.\n"
                   f"That is {ratio:.0%} of the reference's result; "
                   f"{target:.0%} earns full credit.")
