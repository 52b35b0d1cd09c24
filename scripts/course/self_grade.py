"""A student's "make grade" and "make measure": the grader, on what is visible.

Version 1 times speed against the reference, which is not handed out.
"""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

from grading import report
from grading.archive import entries_of
from grading.errors import CourseError
from grading.grader import grade_submission, needs_valgrind
from grading.rubric import CATEGORIES, MEASURES, Item, Rubric


def can_grade(item: Item, rubric: Rubric) -> bool:
    if needs_valgrind(item, rubric) and not shutil.which("valgrind"):
        return False
    return rubric.version > 1 or item.category not in MEASURES


def main() -> None:
    folder = Path(__file__).resolve().parents[1]
    rubric = Rubric.from_json((folder / "kit/rubric.json").read_text())
    categories = MEASURES if "--measure" in sys.argv else CATEGORIES
    asked = [item for item in rubric.items if item.category in categories]
    if not asked:
        raise CourseError("this assignment has no visible traces to measure")
    items = [item for item in asked if can_grade(item, rubric)]
    own = [entry for entry in entries_of(folder, skip=folder / "build")
           if entry.parts[0] not in ("include", "kit", "tests")
           and not entry.is_archive]
    hidden = {category: rubric.hidden_points.get(category, 0)
              for category in categories}
    graded = grade_submission(
        own, folder, replace(rubric, items=items, hidden_points=hidden))
    report.write_reports(graded, "your work", folder / "build")

    print(report.as_text(graded, "your work"))
    print(report.summary(graded), *report.first_advice(graded, graded.rubric),
          sep="\n")
    left_out = sorted({item.category for item in asked if item not in items})
    if left_out:
        print(f"Not graded here: {', '.join(left_out)}. "
              'See "Grading" in README.md.')
    if graded.status != "marked":
        sys.exit(f"grade: your work {graded.in_words}")


if __name__ == "__main__":
    try:
        main()
    except (CourseError, OSError) as error:
        sys.exit(f"grade: {error}")
