"""Writing grades as text, as CSV, and for Gradescope and Autolab."""

import csv
import io
import json
import textwrap
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Optional, Union

from grading import feedback
from grading.grader import Graded
from grading.rubric import CATEGORIES, MEASURES, Item, Rubric
from grading.sites import Person, Work
from grading.textfile import printable, write_whole

# A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def score_of(graded: Graded, item: Item) -> float:
    """Rounded here and nowhere else, so that every total is a plain sum."""
    return round(item.points * graded.outcome(item).share,
                 graded.rubric.places)


def earned(graded: Graded, items: list[Item]) -> tuple[float, float]:
    """The points earned, and those on offer."""
    places = graded.rubric.places
    return (round(sum(score_of(graded, item) for item in items), places),
            round(sum(item.points for item in items), places))


def by_category(graded: Graded) -> dict[str, tuple[float, float]]:
    groups = {category: [item for item in graded.rubric.items
                         if item.category == category]
              for category in CATEGORIES}
    return {category: earned(graded, items)
            for category, items in groups.items() if items}


def total(graded: Graded) -> tuple[float, float]:
    return earned(graded, graded.rubric.items)


def summary(graded: Graded) -> str:
    if not graded.has_score:
        return "  There is no score.\n"
    rows = {**by_category(graded), "total": total(graded)}
    lines = [f"{name:12} {score:6.2f} of {most:g}"
             for name, (score, most) in rows.items()]
    hidden = sum(graded.rubric.hidden_points.values())
    if hidden:
        lines.append(f"The hidden tests are worth {hidden:g} more points, "
                     "which are not counted here.")
    if graded.rubric.style:
        lines.append(f"Up to {graded.rubric.style:g} more points for style "
                     "are given by hand.")
    return "".join(f"  {line}\n" for line in lines)


def first_advice(graded: Graded, rubric: Rubric) -> list[str]:
    """A paragraph on where to start among those tests, if any has failed."""
    failed = feedback.failed_tests(rubric.items, graded.outcomes)
    return [feedback.where_to_start(failed, rubric.hints)] if failed else []


def messages(graded: Graded) -> list[tuple[Item, str]]:
    return feedback.without_repeats([(item, graded.outcome(item).message)
                                     for item in graded.rubric.items])


def as_text(graded: Graded, title: str) -> str:
    notes = [*graded.notes, *first_advice(graded, graded.rubric)]
    lines = [f"The {graded.rubric.lab} lab: {printable(title)}", "",
             summary(graded), *(f"{note}\n" for note in notes)]
    for item, message in messages(graded) if graded.outcomes else []:
        word = {0.0: "FAIL", 1.0: "ok"}.get(graded.outcome(item).share, "part")
        lines.append(f"{word:4} {score_of(graded, item):5.2f}/"
                     f"{item.points:<5.2f} {item.name}"
                     + " (hidden)" * item.hidden)
        if message:
            lines.append(textwrap.indent(message, " " * 8))
    return "\n".join(lines) + "\n"


def leaderboard(graded: Graded) -> list[dict[str, Union[str, float]]]:
    """A mean needs every visible trace, or failing one would improve it."""
    items = [item for item in graded.rubric.items
             if item.category in MEASURES and not item.hidden]
    if graded.rubric.version == 1 or not items:
        return []
    columns: list[dict[str, Union[str, float]]] = [
        {"name": "Performance points", "value": earned(graded, items)[0]}]
    for category, name, order in (("utilisation", "Utilisation (%)", "desc"),
                                  ("speed", "Instructions a request", "asc")):
        figures = [graded.outcome(item).figure for item in items
                   if item.category == category]
        if figures and None not in figures:
            columns.append({"name": name, "order": order, "value": round(
                fmean(figure or 0 for figure in figures), 2)})
    return columns


def as_json(graded: Graded) -> str:
    """Gradescope needs a score always, and reads "output" as HTML if let."""
    rubric, board = graded.rubric, leaderboard(graded)
    return json.dumps({
        "score": total(graded)[0],
        "execution_time": round(graded.seconds),
        "output": "\n\n".join([*graded.notes,
                               *first_advice(graded, rubric.visible())]),
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "stdout_visibility": "hidden",
        "extra_data": {"lab": rubric.lab, "status": graded.status,
                       "has_score": graded.has_score},
        **({"leaderboard": board} if board else {}),
        "tests": [{
            "name": item.name,
            "score": score_of(graded, item),
            "max_score": item.points,
            "output": message,
            "tags": [item.category],
            "visibility": (rubric.hidden_visibility if item.hidden
                           else "visible"),
        } for item, message in messages(graded)]}, indent=1) + "\n"


def for_autolab(graded: Graded) -> str:
    """Students see all of it. The last line has a score for each problem."""
    shown = replace(graded, rubric=graded.rubric.visible())
    text = as_text(shown, "the visible tests")
    if not graded.has_score:
        return text
    scores = {category.capitalize(): score
              for category, (score, _) in by_category(graded).items()}
    board = [column["value"] for column in leaderboard(graded)[:1]]
    return text + json.dumps(
        {"scores": scores, **({"scoreboard": board} if board else {})}) + "\n"


def write_reports(graded: Graded, title: str, out: Path) -> None:
    write_whole(out / "report.txt", as_text(graded, title))
    write_whole(out / "results.json", as_json(graded))


def safe_cell(text: str) -> str:
    text = printable(text).replace("\n", " ").replace("\t", " ")
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def attention(graded: Graded) -> str:
    """Why a person should look at it; empty if there is no need."""
    status = [f"It {graded.in_words}."] * (graded.status != "marked")
    return " ".join(" ".join([*status, *graded.doubts]).split())


def as_csv(rows: list[tuple[Work, Graded]],
           style: dict[str, Optional[float]]) -> str:
    """A row for each person. The first character tells Excel it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["submission", "score", "max_score",
                     *by_category(rows[0][1]), "status", "name", "id", "email",
                     "submitted", "late", "attention",
                     *["style", "total"] * bool(style)])
    for work, graded in rows:
        score, *parts = [
            round(points, 2) if graded.has_score else ""
            for points, _ in (total(graded), *by_category(graded).values())]
        by_hand = style.get(work.title)
        with_style: list[object] = ["", ""] if by_hand is None else [
            by_hand,
            round(total(graded)[0] + by_hand, 2) if graded.has_score else ""]
        late = {True: "yes", False: "no", None: ""}[work.late]
        for person in work.people or [Person()]:
            writer.writerow([
                safe_cell(work.title), score, total(graded)[1], *parts,
                *map(safe_cell, (graded.status, person.name, person.id,
                                 person.email, work.submitted, late,
                                 attention(graded))),
                *with_style * bool(style)])
    return "\ufeff" + text.getvalue()


def needs_review(rows: list[tuple[Work, Graded]], left_out: list[str]) -> str:
    lines = []
    for work, graded in rows:
        names = ", ".join(person.name for person in work.people
                          if person.name not in work.title)
        score = f"{total(graded)[0]:.2f}" if graded.has_score else "no score"
        if attention(graded):
            lines.append(f"{work.title}{f' ({names})' * bool(names)}, "
                         f"{score}: {attention(graded)}")
    lines += [f"{name}: Not graded, because it belongs to no student."
              for name in left_out]
    if not lines:
        return "Nothing needs review.\n"
    return "These need review:\n" + "".join(f"  {printable(line)}\n"
                                            for line in lines)
