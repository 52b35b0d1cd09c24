"""Writing a lab's handout, which students get as README.md."""

import math
import re
import textwrap
from string import Template

import starter
import tour
import traces
from grading.errors import CourseError
from grading.rubric import CATEGORIES, TESTED, Rubric
from labs import OWN, read_source
from plan import Plan

WIDTH = 100

# These are for "make check-docs", not for students.
DOCS_MARKER = re.compile(r"^ *<!-- docs:.*-->\n", re.MULTILINE)
# Lines that only one version of the grading has.
VERSIONED = re.compile(r"^<!-- version (\d) -->\n(.*?)^<!-- end -->\n",
                       re.MULTILINE | re.DOTALL)


def in_words(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def calls(names: str) -> str:
    return in_words([f"`{name}()`" for name in names.split()])


def steps_in_words(numbers: list[int]) -> str:
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"steps {numbers[0]} to {numbers[-1]}"
    return (f"step{'s' * (len(numbers) > 1)} "
            + in_words([str(number) for number in numbers]))


def paragraph(text: str) -> str:
    return f"{textwrap.fill(text, WIDTH)}\n"


def lead_of(number: int, plan: Plan) -> str:
    step = plan.lab.steps[number - 1]
    task = f"Write {calls(step.writes)}. " if step.writes else ""
    if number not in plan.config.steps:
        return (f"{task}This checkpoint does not grade this step, but later "
                "steps need it.")
    if not step.tests:
        return "Run `make measure` to see your utilisation and speed."
    if not plan.visible().steps[number - 1][1]:
        return f"{task}The tests of this step are hidden."
    return f"{task}Test with `make check STEP={number}`."


def number_steps(text: str, plan: Plan) -> str:
    """Give each step its number, functions and command, or leave it out."""
    start, *parts = re.split(r"^### (.*)\n", text, flags=re.MULTILINE)
    titles, chosen = [step.title for step in plan.lab.steps], plan.config.steps
    if parts[::2] != titles:
        raise CourseError(f"the ### headings of {OWN}/{plan.lab.name}/"
                          f"handout.md must be: {', '.join(titles)}")
    if plan.is_checkpoint:
        start += paragraph(
            f"**This checkpoint is {steps_in_words(chosen)}** of the lab's "
            f"{len(titles)}. Other steps are not tested or graded. "
            + "Start from your files for the previous checkpoint. "
            * (chosen[0] > 1)
            + "`make run` may need steps that come later."
            * (chosen[-1] < len(titles))) + "\n"
    return start + "".join(
        f"### Step {number}: {title}\n\n{paragraph(lead_of(number, plan))}"
        + body for number, (title, body)
        in enumerate(zip(titles[:chosen[-1]], parts[1::2]), 1))


def functions_table(plan: Plan) -> str:
    """Each function to write, as far as the handout's steps go."""
    lab = plan.lab
    files = {name: file
             for file, names in starter.todos(lab, ()).items()
             for name in names}
    return "| Function | File | Step |\n| --- | --- | ---: |\n" + "\n".join(
        f"| `{name}()` | `{files[name]}` | {number} |"
        for number, step in enumerate(lab.steps[:plan.config.steps[-1]], 1)
        for name in step.writes.split())


def what_earns(category: str, plan: Plan, rubric: Rubric) -> str:
    steps = [number for number, (step, tests) in enumerate(plan.steps, 1)
             if step.category == category and tests
             and number <= len(plan.lab.steps)]
    if steps:
        return f"passing the tests of {steps_in_words(steps)}"
    if category in TESTED:
        return "passing further tests"
    if category == "valgrind":
        return "passing `make valgrind`"
    return (f"{rubric.full_credit_at[category]:.0%} of the reference "
            f"solution's {category}; a lower result earns partial credit")


def grading_table(plan: Plan, rubric: Rubric) -> str:
    rows = ["| Category | Points | Tests | Hidden | Earned by |",
            "| --- | ---: | ---: | ---: | --- |"]
    for category in CATEGORIES:
        items = [item for item in rubric.items if item.category == category]
        if items:
            rows.append(f"| {category.capitalize()} "
                        f"| {sum(item.points for item in items):g} "
                        f"| {len(items)} "
                        f"| {sum(item.hidden for item in items)} "
                        f"| {what_earns(category, plan, rubric)} |")
    if rubric.style:
        rows.append(f"| Style | {rubric.style:g} | | | clear code, which your "
                    "instructor judges |")
    points = sum(item.points for item in rubric.items) + rubric.style
    return "\n".join([*rows, f"| **Total** | **{points:g}** | | | |"])


def own_total(rubric: Rubric) -> str:
    """Why the total of a student's "make grade" is not the table's."""
    visible = rubric.visible()
    hidden = sum(visible.hidden_points.values())
    if not hidden:
        return ""
    return paragraph(
        "*Hidden* tests are those that you were not given. They check only "
        "what this handout and the headers require, and they are worth "
        f"{hidden:g} points. Your own `make grade` cannot run them, so it "
        "gives you at most "
        f"{sum(item.points for item in visible.items):g} points.")


def targets_table(rubric: Rubric, figures: dict[str, float]) -> str:
    targets: dict[str, dict[str, str]] = {}
    for item in rubric.items:
        if item.name in figures:
            figure = figures[item.name]
            share = rubric.full_credit_at[item.category]
            trace = item.settings["LAB_TRACE"]
            targets.setdefault(trace, {})[item.category] = (
                str(int(figure / share)) if item.category == "speed"
                else f"{math.ceil(figure * share * 10) / 10}%")
    return ("| Full credit on | Utilisation, at least "
            "| Instructions per request, at most |\n"
            "| --- | ---: | ---: |\n"
            + "".join(f"| `{trace}` | {row.get('utilisation', '')} "
                      f"| {row.get('speed', '')} |\n"
                      for trace, row in targets.items()))


def measuring(rubric: Rubric, figures: dict[str, float]) -> str:
    if not any(item.settings for item in rubric.items):
        return ""
    if rubric.version > 1:
        return "\n" + paragraph(
            "You earn a trace's points if your code runs that trace "
            "correctly, even if other tests fail. Instruction counts depend "
            "on the compiler and the processor. The ones below are for the "
            "grader's, so `make measure` on your machine may differ a little "
            "from your grade."
        ) + f"\n{targets_table(rubric, figures)}" * bool(figures)
    text = ("`make measure` replays the allocations of real programs on your "
            "code. The grader does the same with the reference solution, on "
            "the same machine, and compares the two. You earn these points "
            "only if every correctness test passes.")
    if figures:
        text += " The reference's utilisation is " + in_words([
            f"{figure:.0f}% on {name.partition(': ')[2]}"
            for name, figure in figures.items()]) + "."
    return f"\n{paragraph(text)}"


def preparation(plan: Plan) -> str:
    lab = plan.lab
    return "\n".join(textwrap.fill(
        line, WIDTH, subsequent_indent="  ", break_on_hyphens=False,
        break_long_words=False) for line in (
            f"- **You should know** {lab.prerequisites}. You do not need "
            "to have done any other lab.",
            f"- **Read first:** {in_words(tour.links(lab))}.",
            f"- **Size:** {len(lab.asked)} functions in {len(lab.steps)} "
            f"steps. The reference solution adds about {starter.size(lab)} "
            "lines of code to the starter."))


def trace_table(text: str, plan: Plan) -> str:
    """The handout describes every built-in trace; keep those in use."""
    unused = set(traces.BUILT_IN) - set(plan.visible().traces)
    return re.sub(r"(?m)^\| `(\w+)` \|.*\n",
                  lambda row: "" if row[1] in unused else row[0], text)


def handout(plan: Plan, rubric: Rubric, figures: dict[str, float],
            processors: list[str]) -> str:
    """@figures are the reference's, by the name of the item."""
    lab, config = plan.lab, plan.config
    own = VERSIONED.sub(
        lambda part: part[2] if int(part[1]) == config.version else "",
        read_source(f"{OWN}/{lab.name}/handout.md"))
    common = Template(read_source(f"{OWN}/common.md")).substitute(
        files=in_words([f"`{name}`" for name in lab.file_names]),
        mapping=("" if lab.may_map else
                 "- Do not call `mmap()` or `munmap()`. Only the vmalloc "
                 "layer asks the kernel for memory.\n"),
        preparation=preparation(plan),
        functions=functions_table(plan),
        own_total=own_total(rubric),
        processors=in_words(processors),
        table=grading_table(plan, rubric),
        measuring=measuring(rubric, figures),
        seconds=f"{config.seconds_per_test:g}",
        megabytes=config.megabytes_per_test)
    start, end = common.split("<!-- the lab's own text -->\n")
    own = number_steps(trace_table(own, plan), plan)
    aims, rest = own.split("## Background\n")
    text = DOCS_MARKER.sub("", f"{aims}{start}## Background\n{rest}{end}")
    return re.sub(r"\n{3,}", "\n\n", text)
