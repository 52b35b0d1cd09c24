"""A lab's README.md: its own text, the common text, and the marking."""

import re
import textwrap
from string import Template

from labs import OWN, read_source
from plan import Plan
from scheme import CATEGORIES, Scheme
from textfile import CourseError

WIDTH = 100

# These are for "make check-docs", not for students.
DOCS_MARKER = re.compile(r"^ *<!-- docs:.*-->\n", re.MULTILINE)


def in_words(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def calls(names: str) -> str:
    return in_words([f"`{name}()`" for name in names.split()])


def number_steps(text: str, plan: Plan) -> str:
    """Give each step's heading its number, its functions and its command."""
    titles = [step.title for step in plan.lab.steps]
    if re.findall(r"^### (.*)", text, re.MULTILINE) != titles:
        raise CourseError(f"the ### headings of {OWN}/{plan.lab.name}/"
                          f"handout.md must be: {', '.join(titles)}")
    for number, step in enumerate(plan.lab.steps, 1):
        task = f"Write {calls(step.writes)}. " if step.writes else ""
        lead = textwrap.fill(f"{task}Test with `make check STEP={number}`.",
                             WIDTH)
        text = text.replace(f"### {step.title}\n",
                            f"### Step {number}: {step.title}\n\n{lead}\n")
    return text


def what_earns(category: str, plan: Plan, scheme: Scheme) -> str:
    steps = [str(number) for number, step in enumerate(plan.lab.steps, 1)
             if step.category == category]
    if len(steps) > 2:
        return f"passing the tests of steps {steps[0]} to {steps[-1]}"
    if steps:
        return f"passing the tests of step {in_words(steps)}"
    if category == "valgrind":
        return "passing `make valgrind`"
    return (f"{scheme.full_marks_at[category]:.0%} of the reference "
            f"solution's {category}; less earns in proportion")


def marking_table(plan: Plan, scheme: Scheme) -> str:
    rows = ["| Category | Points | Tests | Hidden | Earned by |",
            "| --- | ---: | ---: | ---: | --- |"]
    for category in CATEGORIES:
        marks = [mark for mark in scheme.marks if mark.category == category]
        if marks:
            rows.append(f"| {category.capitalize()} "
                        f"| {sum(mark.points for mark in marks):g} "
                        f"| {len(marks)} "
                        f"| {sum(mark.hidden for mark in marks)} "
                        f"| {what_earns(category, plan, scheme)} |")
    points = sum(mark.points for mark in scheme.marks)
    return "\n".join([*rows, f"| **Total** | **{points:g}** | | | |"])


def measuring(scheme: Scheme, figures: dict[str, float]) -> str:
    if not any(mark.settings for mark in scheme.marks):
        return ""
    text = ("`make measure` replays the allocations of real programs on your "
            "code. The marker does the same with the reference solution, on "
            "the same machine, and compares the two. These points need every "
            "correctness test to pass.")
    if figures:
        text += (" The reference's utilisation is " + in_words(
            [f"{figure:.0f}% on {name}" for name, figure in figures.items()])
            + ".")
    return f"\n{textwrap.fill(text, WIDTH)}\n"


def handout(plan: Plan, scheme: Scheme, figures: dict[str, float]) -> str:
    """@figures is the reference's utilisation, by workload."""
    lab, config = plan.lab, plan.config
    common = Template(read_source(f"{OWN}/common.md")).substitute(
        files=in_words([f"`{name}`" for name in lab.file_names]),
        mapping=("" if lab.may_map else
                 "- Do not call `mmap()` or `munmap()`. Only layer 1 asks the "
                 "kernel for memory.\n"),
        table=marking_table(plan, scheme),
        measuring=measuring(scheme, figures),
        seconds=f"{config.seconds_per_test:g}",
        megabytes=config.megabytes_per_test)
    start, end = common.split("<!-- the lab's own text -->\n")
    aims, rest = number_steps(read_source(f"{OWN}/{lab.name}/handout.md"),
                              plan).split("## Background\n")
    return DOCS_MARKER.sub("", f"{aims}{start}## Background\n{rest}{end}")
