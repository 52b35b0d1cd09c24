"""A lab's folder. Students get one; the marker has its own, with all tests."""

import json
import re
import shlex
import shutil
from collections.abc import Iterable
from pathlib import Path

import csource
import performance
import prebuilt
import starter
from labs import WHOLE, Lab, Workload, read_source, sources_in
from marking import require_tools
from plan import Plan, workload_settings
from prebuilt import cached, command, write_files
from sandbox import Sandbox
from scheme import CALLGRIND, MEASURES, VALGRIND, Scheme
from textfile import CourseError

KIT = "scripts/course/kit"
RUNNER_FILES = ("check.h", "inside.c", "inside.h", "lab.h", "rules.c",
                "runner.c", "supervise.c", "supervise.h", "values.h")
SUPPORT_FILES = ("expect.c", "process.c", "random.c")
RECORD_CALLS = "mem_block_record_alloc mem_block_record_free"

# For a lab with traces: what both programs need, the tests, and measuring.
COMMON_FILES = ("places.c", "sequence.c", "sequence.h")
RACE_FILES = ("schedule.c", "schedule.h")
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
                      read_source(f"{KIT}/rules.c"), re.MULTILINE)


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


def source_variables(plan: Plan) -> dict[str, str]:
    lab = plan.lab
    tests = " ".join(f"tests/{name}" for name in plan.sources)
    if lab.traces:
        return {
            "TEST_SOURCES":
                f"{tests} {kit_sources([*COMMON_FILES, *RACE_FILES])}",
            "MEASURE_SOURCES": kit_sources([*COMMON_FILES, "replay.c"]),
            "WRAPPED": MAPPING_CALLS, "RACED": "build/raced.o", "TRACES": "1"}
    return {"TEST_SOURCES": tests + " kit/records.c" * lab.watch_records,
            "MEASURE_SOURCES": "kit/measure.c" * bool(lab.workloads),
            "WRAPPED": RECORD_CALLS * lab.watch_records,
            "RACED": "", "TRACES": ""}


def lab_makefile(plan: Plan, scheme: Scheme) -> str:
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
        **step_variables(plan), **scheme.settings}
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


def text_files(plan: Plan, scheme: Scheme) -> dict[str, str]:
    lab = plan.lab
    kit = [*RUNNER_FILES, "words.awk", *["records.c"] * lab.watch_records,
           *["measure.c"] * bool(lab.workloads),
           *["traces.mk"] * bool(lab.traces)]
    paths = [*(f"{KIT}/{name}" for name in kit),
             *(f"tests/support/{name}" for name in SUPPORT_FILES)]
    if lab.traces:
        paths += [f"{WHOLE}/{name}" for name in
                  (*COMMON_FILES, *RACE_FILES, "hooks.c", "replay.c")]
    files = {
        **starter.starter(lab, last_step=plan.config.steps[-1]),
        "Makefile": read_source(f"{KIT}/Makefile"),
        "kit/lab.mk": lab_makefile(plan, scheme),
        "kit/testing.h": read_source("tests/support/testing.h")
        + '\n#include "values.h"\n',
        **{f"kit/{Path(path).name}": read_source(path) for path in paths},
        **{f"tests/{name}": text for name, text in plan.sources.items()}}
    add_headers(lab, files)
    name_objects(lab, files)
    for workload in lab.workloads:
        files[workload_settings(workload)["LAB_TRACE"]] = requests_of(workload)
    for name, text in plan.traces.items():
        files[f"traces/{name}.trace"] = text
    return files


def count_reference(folder: Path, scheme: Scheme) -> None:
    """Its figures are counts, so once is enough for every submission."""
    marks = [mark for mark in scheme.marks if mark.category in MEASURES]
    outcomes = performance.count(Sandbox(folder, float("inf")), marks, scheme)
    for name, outcome in outcomes.items():
        if not outcome.figure:
            raise CourseError(f"the reference fails {name}:\n"
                              + outcome.message)
    (folder / performance.REFERENCE_FILE).write_text(json.dumps(
        {name: outcome.figure for name, outcome in outcomes.items()}))


def marking_folder(plan: Plan, scheme: Scheme) -> Path:
    """A lab with every test compiled, and the reference built or counted."""
    require_tools(scheme)
    lab, compiler = plan.lab, prebuilt.own_compiler()
    files = text_files(plan.for_marker(), scheme)
    solution = starter.solution(lab)
    libraries = prebuilt.libraries(lab, compiler)
    measured = [mark.name for mark in scheme.marks if mark.settings]

    def build(folder: Path) -> None:
        write_files(folder, {**files, **solution})
        shutil.copytree(libraries,
                        folder / "lib" / prebuilt.processor_of(compiler))
        command(["make", "-j2", "harness", "build/tests",
                 *[performance.PROGRAM] * bool(measured)], folder)
        if lab.traces:
            count_reference(folder, scheme)
        write_files(folder, {name: files[name] for name in solution})

    return cached(f"{lab.name}-lab", compiler,
                  [files, solution, libraries.name, measured, CALLGRIND],
                  build)
