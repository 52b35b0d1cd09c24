"""Assembling a lab's Makefile, tests and headers, for students or grading."""

import json
import re
import shlex
import shutil
from collections.abc import Iterable
from pathlib import Path

import csource
import prebuilt
import starter
from grading import performance
from grading.errors import CourseError
from grading.grader import require_tools
from grading.rubric import CALLGRIND, MEASURES, VALGRIND, Rubric
from grading.sandbox import Sandbox
from labs import WHOLE, Lab, Workload, read_source, sources_in
from plan import Plan, workload_settings
from prebuilt import cached, command, write_files

KIT = "scripts/course/kit"
RUNNER_FILES = ("check.h", "expect_values.h", "forbidden.c", "lab.h",
                "step_limit.c", "runner.c", "supervise.c", "supervise.h",
                "test_process.c", "test_process.h")
SCHEDULER_FILES = ("lock_hooks.c", "scheduler.c", "scheduler.h")
SUPPORT_FILES = ("expect.c", "process.c", "random.c")

# In a lab with traces, both the tests and the measurements need these.
COMMON_FILES = ("fixed_addresses.c", "request.c", "request.h")
MAPPING_CALLS = "mmap munmap mremap"


def requests_of(workload: Workload) -> str:
    """The start of a recorded trace, in the form that kit/measure.c reads."""
    trace = read_source(f"tests/traces/{workload.trace}.trace")
    found = re.findall(r"^[afr] (\d+) ?(\d*)$", trace, re.MULTILINE)
    slots: dict[str, int] = {}
    lines = [f"{slots.setdefault(name, len(slots))} {size or 0}\n"
             for name, size in found[:workload.requests]]
    return f"{len(lines)} {len(slots)}\n" + "".join(lines)


def forbidden_calls(lab: Lab) -> list[str]:
    kinds = "ALLOCATES" if lab.may_map else "ALLOCATES|MAPS"
    return re.findall(rf"^(?:{kinds})\((\w+)\)$",
                      read_source(f"{KIT}/forbidden.c"), re.MULTILINE)


def step_variables(plan: Plan) -> dict[str, str]:
    variables = {"STEPS": ""}
    for number, (step, tests) in enumerate(plan.steps, 1):
        if not tests:
            continue
        variables["STEPS"] = f"{variables['STEPS']} {number}".strip()
        heading = shlex.quote(f"=Step {number}: {step.title}")
        search = plan.search_for(step) and f":{step.search}"
        variables[f"STEP_{number}"] = " ".join(
            [heading, *(test + search for test in tests)])
        # A search takes Valgrind's slowness for an endless loop.
        searches = [other.search for other in plan.lab.steps]
        variables[f"PLAIN_{number}"] = " ".join(
            [heading, *(test for test in tests if test not in searches)])
    return variables


def kit_sources(names: Iterable[str]) -> str:
    return " ".join(f"kit/{name}" for name in names if name.endswith(".c"))


def kit_test_files(lab: Lab) -> list[str]:
    """The kit's files that only the test program needs, by path."""
    if lab.traces:
        return [*(f"{KIT}/{name}" for name in SCHEDULER_FILES),
                *(f"{WHOLE}/{name}" for name in
                  (*COMMON_FILES, "race_support.c"))]
    if lab.from_scratch:
        return []
    return [f"{KIT}/{name}" for name in (
        *SCHEDULER_FILES, "run_threads.c",
        *["valgrind_records.c"] * lab.watch_records)]


def wrapped_in(texts: Iterable[str]) -> str:
    """The functions that these files replace through the linker's --wrap."""
    return " ".join(sorted({
        name for text in texts for name in re.findall(
            r"(?m)^(?:\w[\w *]*\b__wrap_|WRAP\([^,]*, |LOCK\()(\w+)", text)}))


def source_variables(plan: Plan) -> dict[str, str]:
    lab, paths = plan.lab, kit_test_files(plan.lab)
    measuring = ([*COMMON_FILES, "replay.c"] if lab.traces
                 else ["measure.c"] * bool(lab.workloads))
    return {
        "TEST_SOURCES": " ".join([
            *(f"tests/{name}" for name in plan.sources),
            kit_sources(Path(path).name for path in paths)]),
        "TEST_WRAPPED": wrapped_in([*map(read_source, paths),
                                    *plan.sources.values()]),
        "MEASURE_SOURCES": kit_sources(measuring),
        "MEASURE_WRAPPED": MAPPING_CALLS * bool(lab.traces),
        "SCHEDULED": "1" * (not lab.from_scratch),
        "RACED": "build/raced.o" * bool(lab.traces),
        "TRACES": "1" * bool(lab.traces)}


def lab_makefile(plan: Plan, rubric: Rubric) -> str:
    lab = plan.lab
    variables = {
        "FILES": " ".join(lab.file_names),
        "EXPORTS": " ".join(starter.exports(lab)),
        "FORBIDDEN": " ".join(forbidden_calls(lab)),
        "RUNNER_SOURCES": kit_sources([*RUNNER_FILES, *SUPPORT_FILES]),
        **source_variables(plan),
        "VALGRIND": " ".join(VALGRIND),
        "VALGRIND_TESTS": " ".join(plan.valgrind_tests),
        "RUN_SETTINGS": lab.run_settings,
        "WORKLOADS": " ".join(f"MEASURE_{w.name}" for w in lab.workloads),
        **step_variables(plan), **rubric.settings}
    for workload in lab.workloads:
        settings = [f"{name}={value}"
                    for name, value in workload_settings(workload).items()]
        variables[f"MEASURE_{workload.name}"] = " ".join(
            [*settings, "build/measure", f"={workload.name}",
             *(lab.measures or ["speed"])])
    return "# What the Makefile needs to know of this lab.\n" + "".join(
        f"{name} := {value}".rstrip() + "\n"
        for name, value in variables.items())


def add_headers(lab: Lab, files: dict[str, str]) -> None:
    """Add just the headers that the files need, directly or not."""
    given = prebuilt.given_headers(lab)
    helpers = prebuilt.headers_in(lab, sorted(
        {str(Path(path).parent) for path in lab.test_files.split()}))
    wanted = [header for text in files.values()
              for header in csource.includes(text)]
    wanted += [Path(path).name for path in lab.former_headers.split()]
    while wanted:
        header = wanted.pop()
        if any(Path(name).name == header for name in files):
            continue
        if header not in given and header not in helpers:
            raise CourseError(f"the {lab.name} lab has no header {header}")
        name = f"{'include' if header in given else 'tests'}/{header}"
        files[name] = given.get(header) or helpers[header]
        wanted += csource.includes(files[name])


def name_objects(lab: Lab, files: dict[str, str]) -> None:
    """A comment may name a source that students have only compiled."""
    lacking = {Path(path).name for layer in lab.layers
               for path in sources_in(layer, "*.c")} - {
                   Path(name).name for name in files}
    for name, text in files.items():
        files[name] = re.sub(
            r"(?<![\w/])(\w+)\.c\b", lambda source: f"{source[1]}.o in lib/"
            if source[0] in lacking else source[0], text)


def text_files(plan: Plan, rubric: Rubric) -> dict[str, str]:
    lab = plan.lab
    kit = [*RUNNER_FILES, "words.awk", "need_python.sh", "access_hooks.c",
           "scheduler.h",
           *["measure.c"] * bool(lab.workloads),
           *["traces.mk"] * bool(lab.traces)]
    paths = [*(f"{KIT}/{name}" for name in kit), *kit_test_files(lab),
             *(f"tests/support/{name}" for name in SUPPORT_FILES),
             *[f"{WHOLE}/replay.c"] * bool(lab.traces)]
    files = {
        **starter.starter(lab, last_step=plan.config.steps[-1]),
        "Makefile": read_source(f"{KIT}/Makefile"),
        "kit/lab.mk": lab_makefile(plan, rubric),
        "kit/testing.h": read_source("tests/support/testing.h")
        + '\n#include "expect_values.h"\n',
        **{f"kit/{Path(path).name}": read_source(path) for path in paths},
        **{f"tests/{name}": text for name, text in plan.sources.items()}}
    add_headers(lab, files)
    name_objects(lab, files)
    for workload in lab.workloads:
        files[workload_settings(workload)["LAB_TRACE"]] = requests_of(workload)
    for name, text in plan.traces.items():
        files[f"traces/{name}.trace"] = text
    return files


def count_reference(folder: Path, rubric: Rubric) -> None:
    """Its figures are counts, so once is enough for every submission."""
    items = [item for item in rubric.items if item.category in MEASURES]
    outcomes = performance.count(Sandbox(folder), items, rubric)
    for name, outcome in outcomes.items():
        if not outcome.figure:
            raise CourseError(f"the reference fails {name}:\n"
                              + outcome.message)
    (folder / performance.REFERENCE_FILE).write_text(json.dumps(
        {name: outcome.figure for name, outcome in outcomes.items()}))


def grading_folder(plan: Plan, rubric: Rubric) -> Path:
    """A lab with every test compiled, and the reference built or counted."""
    require_tools(rubric)
    lab, compiler = plan.lab, prebuilt.own_compiler()
    files = text_files(plan.for_grader(), rubric)
    solution = starter.solution(lab)
    libraries = prebuilt.libraries(lab, compiler)
    measured = [item.name for item in rubric.items if item.settings]

    def build(folder: Path) -> None:
        write_files(folder, {**files, **solution})
        shutil.copytree(libraries,
                        folder / "lib" / prebuilt.processor_of(compiler))
        command(["make", "-j2", "harness", "build/tests"], folder)
        if measured:
            command(["make", "-j2", *performance.build_arguments(rubric)],
                    folder)
        if lab.traces:
            count_reference(folder, rubric)
        write_files(folder, {name: files[name] for name in solution})

    return cached(f"{lab.name}-lab", compiler,
                  [files, solution, libraries.name, measured, CALLGRIND],
                  build)
