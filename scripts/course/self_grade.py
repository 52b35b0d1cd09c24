"""A student's "make grade": the real marker, on the visible tests.

Speed and utilisation need the reference, which is not handed out.
"""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import report
from marking import mark_submission
from scheme import MEASURES, Scheme
from textfile import CourseError


def main() -> None:
    folder = Path(__file__).resolve().parents[1]
    scheme = Scheme.from_json((folder / "kit/scheme.json").read_text())
    left_out = {*MEASURES, *["valgrind"] * (not shutil.which("valgrind"))}
    marked = mark_submission(folder, folder, replace(scheme, marks=[
        mark for mark in scheme.marks if mark.category not in left_out]))
    report.write_reports(marked, "your work", folder / "build")

    print(report.as_text(marked, "your work"))
    print(report.summary(marked))
    left_out &= {mark.category for mark in scheme.marks}
    print("Not marked here: " + ", ".join(["hidden tests", *sorted(left_out)])
          + '. See "Marking" in README.md.')


if __name__ == "__main__":
    try:
        main()
    except (CourseError, OSError) as error:
        sys.exit(f"grade: {error}")
