"""The folder that students get."""

from pathlib import Path

import folder
from handout import handout
from labs import read_source
from marking import figure_of
from plan import Plan, make_scheme, student_scheme
from prebuilt import write_files
from sandbox import Sandbox
from scheme import Scheme
from textfile import CourseError

# What a student's "make grade" runs.
MARKER = ("marking.py", "report.py", "sandbox.py", "scheme.py",
          "self_grade.py", "submission.py", "textfile.py")


def require_empty(out: Path) -> None:
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise CourseError(f"{out} already exists, and is not an empty folder")


def reference_utilisation(plan: Plan, scheme: Scheme) -> dict[str, float]:
    marks = [mark for mark in scheme.marks if mark.category == "utilisation"]
    box = Sandbox(folder.marking_folder(plan, scheme), float("inf"))
    return {workload.name: figure_of(box, mark, scheme)[0]
            for workload, mark in zip(plan.lab.workloads, marks)}


def write_assignment(plan: Plan, out: Path) -> None:
    """All that can go wrong does so before the first file is written."""
    require_empty(out)
    scheme = make_scheme(plan)
    files = {
        **folder.text_files(plan.visible(), scheme),
        **{f"kit/{name}": read_source(f"scripts/course/{name}")
           for name in MARKER},
        "kit/scheme.json": student_scheme(plan).to_json(),
        "README.md": handout(plan, scheme,
                             reference_utilisation(plan, scheme)),
        ".gitignore": "build/\n"}
    write_files(out, files)
    folder.add_libraries(plan.lab, out)
