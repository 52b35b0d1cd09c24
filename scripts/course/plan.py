"""Choosing a lab's tests from the settings, and giving each its points."""

import fnmatch
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import csource
import starter
import traces
from config import Config, load, unknown
from grading.errors import CourseError
from grading.rubric import (CATEGORIES, FIRST_HIDDEN_LINE, MEASURES, Hint,
                            Item, Rubric)
from labs import Lab, Step, Workload, read_source

EXTRA_FILE = "instructor.c"
STUDENT_SEED = 1


@dataclass(frozen=True)
class Plan:
    lab: Lab
    config: Config
    sources: dict[str, str]  # the test files, with only the tests below
    steps: list[tuple[Step, list[str]]]  # no tests outside the checkpoint
    hidden: frozenset[str]  # tests and traces
    traces: dict[str, str]  # their texts, by name

    @property
    def is_checkpoint(self) -> bool:
        return len(self.config.steps) < len(self.lab.steps)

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
                   for step, tests in self.steps[:len(self.lab.steps)]],
            traces={name: text for name, text in self.traces.items()
                    if name not in self.hidden})

    def for_grader(self) -> "Plan":
        """Each line that students have is where they have it."""
        shown = self.visible().sources
        return replace(self, sources={
            name: text if name == EXTRA_FILE
            else hidden_last(text, shown.get(name, ""))
            for name, text in self.sources.items()})


def hidden_last(whole: str, shown: str) -> str:
    if not shown:
        return f"#line {FIRST_HIDDEN_LINE}\n{whole}"
    kept = csource.functions(shown)
    return f"{shown}\n#line {FIRST_HIDDEN_LINE}\n" + "\n\n".join(
        whole[function.start:function.end]
        for name, function in csource.functions(whole).items()
        if name not in kept) + "\n"


def wholes_in(text: str) -> dict[str, str]:
    """For each TEST(), the test whose points it counts for: see PART_OF()."""
    return {name: whole[1] if (whole := re.search(r"PART_OF\(\s*(\w+)",
                                                  function.head)) else name
            for name, function in csource.functions(text).items()
            if function.is_test}


def tests_in(text: str) -> list[str]:
    return [name for name, whole in wholes_in(text).items() if name == whole]


def keep_only(sources: dict[str, str],
              tests: Collection[str]) -> dict[str, str]:
    """Cut the other tests out, with the helpers that only they use."""
    kept = {}
    for name, text in sources.items():
        wholes = wholes_in(text)
        if any(whole in tests for whole in wholes.values()):
            kept[name] = csource.drop_unused(csource.replace(text, {
                test: "" for test, whole in wholes.items()
                if whole not in tests}))
        elif not wholes:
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
            raise CourseError(f"{place}: {test} must be renamed: a test's "
                              "name must be in lower case, and unique")
    return Step("Further tests", ""), tests


def make_plan(config: Config) -> Plan:
    lab = config.lab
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
    match([whole for text in sources.values()
           for test, whole in wholes_in(text).items() if test != whole],
          chosen, manifest)
    match([step.search for step in lab.steps if step.search], chosen, manifest)
    steps = [(step, tests if number in config.steps else [])
             for number, (step, tests) in enumerate(steps, 1)]
    sources = keep_only(sources,
                        [test for _, tests in steps for test in tests])

    hidden = []
    if config.extra_tests:
        steps.append(extra_step(config, lab, chosen))
        sources[EXTRA_FILE] = config.extra_tests
        hidden = steps[-1][1]
    texts = {**{name: traces.built_in(name) for name in config.traces},
             **config.extra_traces}
    names, place = [*chosen, *hidden, *texts], f"{config.path}: [{lab.name}"
    match(list(config.weights), names, f"{place} weights]")
    return Plan(lab, config, sources, steps, frozenset(
        hidden + match(config.hidden, names, f"{place}], hidden")), texts)


def load_plan(name: str, path: Path) -> Plan:
    return make_plan(load(path, name))


def weight_of(test: str, config: Config) -> float:
    """The last line that matches counts."""
    weights = [weight for pattern, weight in config.weights.items()
               if fnmatch.fnmatchcase(test, pattern)]
    return weights[-1] if weights else 1


def workload_settings(workload: Workload) -> dict[str, str]:
    return {"LAB_TRACE": f"kit/{workload.trace}.requests", **workload.settings}


def unscaled_items(plan: Plan) -> list[Item]:
    """Their points are still the weights within a category."""
    items, again = [], []
    for number, (step, tests) in enumerate(plan.steps, 1):
        place = f"Step {number}" if number <= len(plan.lab.steps) else "Extra"
        for test in tests:
            items.append(Item(f"{place}: {test}", step.category,
                              weight_of(test, plan.config), test,
                              test in plan.hidden, plan.search_for(step),
                              number))
            if test in plan.valgrind_tests:
                again.append(replace(items[-1], name=f"Valgrind: {test}",
                                     category="valgrind", search=""))
    return items + again + measured_items(plan)


def measured_items(plan: Plan) -> list[Item]:
    """Traces belong to the lab's last step."""
    lab = plan.lab
    if len(lab.steps) not in plan.config.steps:
        return []
    return [Item(f"{measure.capitalize()}: {workload.name}", measure, 1,
                 measure, settings=workload_settings(workload))
            for measure in lab.measures for workload in lab.workloads] + [
        Item(f"{measure.capitalize()}: {name}", measure,
             weight_of(name, plan.config), measure, name in plan.hidden,
             settings={"LAB_TRACE": f"traces/{name}.trace"})
        for measure in lab.measures for name in plan.traces]


def share_out(points: float, weights: list[float], places: int) -> list[float]:
    """In proportion, to so many decimal places, and with exactly that sum."""
    units = round(points * 10 ** places)
    exact: list[float] = [units * weight / sum(weights) for weight in weights]
    shares: list[int] = [int(share) for share in exact]
    neediest = sorted(range(len(exact)), key=lambda i: shares[i] - exact[i])
    for index in neediest[:units - sum(shares)]:
        shares[index] += 1
    return [share / 10 ** places for share in shares]


def points_by_category(plan: Plan, items: list[Item],
                       places: int) -> dict[str, float]:
    """A checkpoint's categories share the points of those that it lacks."""
    config, used = plan.config, {item.category for item in items}
    points = {category: config.points[category] for category in CATEGORIES
              if config.points.get(category)
              and (category in used or not plan.is_checkpoint)}
    if not points:
        raise CourseError(f"{config.path}: [{plan.lab.name}] gives no points "
                          "for any category of those steps")
    return dict(zip(points, share_out(sum(config.points.values()),
                                      list(points.values()), places)))


def scaled_items(plan: Plan) -> list[Item]:
    items = unscaled_items(plan)
    places = Rubric(plan.lab.name, plan.config.version).places
    scaled: dict[str, float] = {}
    for category, points in points_by_category(plan, items, places).items():
        own = [m for m in items if m.category == category and m.points]
        if not own:
            raise CourseError(f"{plan.config.path}: [{plan.lab.name}] gives "
                              f"points for {category}, but all of those "
                              "tests have weight 0")
        scaled.update(zip((item.name for item in own), share_out(
            points, [item.points for item in own], places)))
    return [replace(item, points=scaled[item.name])
            for item in items if item.name in scaled]


def make_rubric(plan: Plan) -> Rubric:
    config = plan.config
    return Rubric(
        lab=plan.lab.name, version=config.version, files=plan.lab.file_names,
        items=scaled_items(plan), seeds=config.seeds,
        settings={"LAB_SECONDS": f"{config.seconds_per_test:g}",
                  "LAB_MEGABYTES": str(config.megabytes_per_test),
                  "LAB_ROUNDS": plan.lab.rounds,
                  "TEST_SLOWDOWN": str(plan.lab.slowdown)},
        seconds_per_submission=config.seconds_per_submission,
        full_credit_at=config.full_credit_at,
        hidden_visibility=config.hidden_visibility,
        hints=[Hint(step.title, step.writes.split(), step.revisits.split())
               for step in plan.lab.steps],
        functions=[name for name in starter.exports(plan.lab)
                   if name in plan.lab.asked],
        todos=starter.todos(plan.lab, config.steps),
        test_optimised=bool(plan.lab.traces), style=config.style)


def student_rubric(plan: Plan) -> Rubric:
    return replace(make_rubric(plan).visible(), seeds=[STUDENT_SEED])
