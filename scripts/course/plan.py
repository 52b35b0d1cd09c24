"""A lab's tests in teaching order, and the marking scheme made from them."""

import fnmatch
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import csource
from config import Config, unknown
from labs import Lab, Step, Workload, read_source
from scheme import CATEGORIES, MEASURES, Mark, Scheme
from textfile import CourseError

EXTRA_FILE = "instructor.c"
STUDENT_SEED = 1


@dataclass(frozen=True)
class Plan:
    lab: Lab
    config: Config
    sources: dict[str, str]  # the test files, with only the tests below
    steps: list[tuple[Step, list[str]]]
    hidden: frozenset[str]

    @property
    def tests(self) -> list[str]:
        return [test for _, tests in self.steps for test in tests]

    @property
    def valgrind_tests(self) -> list[str]:
        return [test for test in self.tests
                if any(fnmatch.fnmatchcase(test, pattern)
                       for pattern in self.lab.valgrind.split())]

    def search_for(self, step: Step) -> str:
        """A hidden test must not speak up in a visible one's report."""
        usable = step.search in self.tests and step.search not in self.hidden
        return step.search if usable else ""

    def visible(self) -> "Plan":
        """The plan as students see it."""
        shown = [test for test in self.tests if test not in self.hidden]
        return replace(
            self, sources=keep_only(self.sources, shown),
            steps=[(step, [test for test in tests if test in shown])
                   for step, tests in self.steps[:len(self.lab.steps)]])


def tests_in(text: str) -> list[str]:
    return [name for name, function in csource.functions(text).items()
            if function.is_test]


def keep_only(sources: dict[str, str],
              tests: Collection[str]) -> dict[str, str]:
    """Cut the other tests out, with the helpers that only they use."""
    kept = {}
    for name, text in sources.items():
        own = tests_in(text)
        if any(test in tests for test in own):
            kept[name] = csource.drop_unused(csource.replace(
                text, {test: "" for test in own if test not in tests}))
        elif not own:
            kept[name] = text
    return kept


def match(patterns: list[str], tests: list[str], place: str) -> list[str]:
    found: list[str] = []
    for pattern in patterns:
        matches = fnmatch.filter(tests, pattern.lower())
        if not matches:
            raise CourseError(f"{place}: no test matches {pattern}; "
                              + unknown(pattern, tests))
        found += [test for test in matches if test not in found]
    return found


def extra_step(config: Config, lab: Lab,
               taken: list[str]) -> tuple[Step, list[str]]:
    place = f"{config.path}: [{lab.name}], extra_tests"
    tests = tests_in(config.extra_tests)
    if not tests:
        raise CourseError(f"{place}: that file has no TEST()")
    for test in tests:
        if test in taken or test in MEASURES or test != test.lower():
            raise CourseError(f"{place}: {test} needs another name, in lower "
                              "case and not yet in use")
    return Step("Further tests", ""), tests


def make_plan(lab: Lab, config: Config) -> Plan:
    sources = {Path(path).name: read_source(path)
               for path in lab.test_files.split()}
    free = [test for text in sources.values() for test in tests_in(text)]
    manifest = f"scripts/course/labs.py, the {lab.name} lab"
    steps = []
    for step in lab.steps:
        steps.append((step, match(step.tests.split(), free, manifest)))
        free = [test for test in free if test not in steps[-1][1]]
    chosen = [test for _, tests in steps for test in tests]
    match(lab.valgrind.split(), chosen, manifest)
    match([step.search for step in lab.steps if step.search], chosen, manifest)
    sources = keep_only(sources, chosen)

    hidden = []
    if config.extra_tests:
        steps.append(extra_step(config, lab, chosen))
        sources[EXTRA_FILE] = config.extra_tests
        hidden = steps[-1][1]
    chosen += hidden
    place = f"{config.path}: [{lab.name}"
    match(list(config.weights), chosen, f"{place} weights]")
    return Plan(lab, config, sources, steps, frozenset(
        hidden + match(config.hidden, chosen, f"{place}], hidden")))


def weight_of(test: str, config: Config) -> float:
    """The last line that matches counts."""
    weights = [weight for pattern, weight in config.weights.items()
               if fnmatch.fnmatchcase(test, pattern)]
    return weights[-1] if weights else 1


def workload_settings(workload: Workload) -> dict[str, str]:
    return {"LAB_TRACE": f"kit/{workload.trace}.requests", **workload.settings}


def unscaled_marks(plan: Plan) -> list[Mark]:
    """Their points are still the weights within a category."""
    marks, again = [], []
    for number, (step, tests) in enumerate(plan.steps, 1):
        functions = f"{step.writes} {step.revisits}".split()
        advice = (f"See step {number} of the handout, \"{step.title}\", and "
                  f"look at {', '.join(f'{name}()' for name in functions)}."
                  if functions else "")
        for test in tests:
            marks.append(Mark(f"Step {number}: {test}", step.category,
                              weight_of(test, plan.config), test,
                              test in plan.hidden, plan.search_for(step),
                              advice))
            if test in plan.valgrind_tests:
                again.append(replace(marks[-1], name=f"Valgrind: {test}",
                                     category="valgrind", search=""))
    return marks + again + [
        Mark(f"{measure.capitalize()}: {workload.name}", measure, 1, measure,
             settings=workload_settings(workload))
        for measure in plan.lab.measures for workload in plan.lab.workloads]


def make_scheme(plan: Plan) -> Scheme:
    config, marks = plan.config, unscaled_marks(plan)
    scale = {}
    for category in CATEGORIES:
        weight = sum(m.points for m in marks if m.category == category)
        points = config.points.get(category, 0)
        if points and not weight:
            raise CourseError(f"{config.path}: [{plan.lab.name}] gives "
                              f"points for {category}, but all of those "
                              "tests have weight 0")
        scale[category] = points / weight if points else 0
    return Scheme(
        lab=plan.lab.name, files=plan.lab.file_names,
        marks=[replace(mark, points=mark.points * scale[mark.category])
               for mark in marks if mark.points * scale[mark.category]],
        seeds=config.seeds,
        settings={"LAB_SECONDS": f"{config.seconds_per_test:g}",
                  "LAB_MEGABYTES": str(config.megabytes_per_test),
                  "TEST_SLOWDOWN": str(plan.lab.slowdown)},
        seconds_per_submission=config.seconds_per_submission,
        full_marks_at=config.full_marks_at,
        hidden_visibility=config.hidden_visibility)


def student_scheme(plan: Plan) -> Scheme:
    scheme = make_scheme(plan)
    return replace(scheme, seeds=[STUDENT_SEED],
                   marks=[mark for mark in scheme.marks if not mark.hidden])
