"""Marks as a text report, as Gradescope's results.json, and as a CSV."""

import csv
import json
import textwrap
from pathlib import Path

from marking import Marked
from scheme import CATEGORIES, Mark
from textfile import printable

# A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def earned(marked: Marked, marks: list[Mark]) -> tuple[float, float]:
    """The points earned, and those on offer."""
    return (round(sum(m.points * marked.outcome(m).share for m in marks), 2),
            round(sum(m.points for m in marks), 2))


def by_category(marked: Marked) -> dict[str, tuple[float, float]]:
    groups = {category: [mark for mark in marked.scheme.marks
                         if mark.category == category]
              for category in CATEGORIES}
    return {category: earned(marked, marks)
            for category, marks in groups.items() if marks}


def total(marked: Marked) -> tuple[float, float]:
    return earned(marked, marked.scheme.marks)


def summary(marked: Marked) -> str:
    rows = {**by_category(marked), "total": total(marked)}
    return "".join(f"  {name:12} {score:6.2f} of {most:g}\n"
                   for name, (score, most) in rows.items())


def as_text(marked: Marked, title: str) -> str:
    lines = [f"The {marked.scheme.lab} lab: {printable(title)}", "",
             summary(marked), *(f"{note}\n" for note in marked.notes)]
    for mark in marked.scheme.marks if marked.outcomes else []:
        outcome = marked.outcome(mark)
        word = {0.0: "FAIL", 1.0: "ok"}.get(outcome.share, "part")
        lines.append(f"{word:4} {mark.points * outcome.share:5.2f}/"
                     f"{mark.points:<5.2f} {mark.name}"
                     + " (hidden)" * mark.hidden)
        if outcome.message:
            lines.append(textwrap.indent(outcome.message, " " * 8))
    return "\n".join(lines) + "\n"


def as_json(marked: Marked) -> str:
    """Gradescope reads the top "output" as HTML, unless told otherwise."""
    scheme = marked.scheme
    return json.dumps({
        "score": total(marked)[0],
        "execution_time": round(marked.seconds),
        "output": "\n\n".join(marked.notes),
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "stdout_visibility": "hidden",
        "extra_data": {"lab": scheme.lab, "status": marked.status},
        "tests": [{
            "name": mark.name,
            "score": round(mark.points * marked.outcome(mark).share, 4),
            "max_score": round(mark.points, 4),
            "output": marked.outcome(mark).message,
            "tags": [mark.category],
            "visibility": (scheme.hidden_visibility if mark.hidden
                           else "visible"),
        } for mark in scheme.marks]}, indent=1) + "\n"


def write_reports(marked: Marked, title: str, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    (out / "report.txt").write_text(as_text(marked, title), encoding="utf-8")
    (out / "results.json").write_text(as_json(marked), encoding="utf-8")


def safe_cell(text: str) -> str:
    text = printable(text).replace("\n", " ").replace("\t", " ")
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def write_csv(results: dict[str, Marked], path: Path) -> None:
    """The mark at its start tells a spreadsheet that the file is UTF-8."""
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        categories = by_category(next(iter(results.values())))
        writer.writerow(["submission", "score", "max_score", *categories,
                         "status"])
        for name, marked in results.items():
            writer.writerow([
                safe_cell(name), *total(marked),
                *(score for score, _ in by_category(marked).values()),
                marked.status])
