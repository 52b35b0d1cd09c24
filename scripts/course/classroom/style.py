"""style.csv, where an instructor enters the points that are given by hand."""

from pathlib import Path
from typing import Optional

from classroom.spreadsheet import Table, number_in, read_table
from grading.errors import CourseError
from grading.report import safe_cell
from grading.textfile import decode, printable

FILE = "style.csv"


def in_unicode(table: Table) -> Table:
    """Excel's plain "CSV" is in a Windows code page. Write UTF-8 back."""
    def decoded(cell: str) -> str:
        return decode(cell.encode(errors="surrogateescape"))

    if table.encoding != "utf-8" or all(decoded(cell) == cell for row in
                                        table.rows for cell in row):
        return table
    return Table([list(map(decoded, row)) for row in table.rows],
                 separator=table.separator)


def read_style(titles: list[str], most: float,
               out: Path) -> dict[str, Optional[float]]:
    """The points entered so far, by submission.

    This adds a row for each new submission, and never changes an old row.
    """
    path = out / FILE
    table = (in_unicode(read_table(path)) if path.exists()
             else Table([["submission", "style", "comment"]]))
    names, points = table.column("submission"), table.column("style")
    if names is None or points is None:
        raise CourseError(f"{path}: the first row must name the columns "
                          "\"submission\" and \"style\"")

    entered: dict[str, Optional[float]] = {}
    for row in table.rows[1:]:
        name, cell = row[names].strip().lstrip("'"), row[points].strip()
        value = number_in(cell)
        if cell and (value is None or value > most):
            raise CourseError(f"{path}: {name} has {cell!r} for style, which "
                              f"is not a number from 0 to {most:g}")
        if entered.get(name) is None:
            entered[name] = value
        elif cell:
            raise CourseError(f"{path}: {name} has points in two rows")

    keys = {title: safe_cell(title).strip().lstrip("'") for title in titles}
    for name, value in entered.items():
        if value is not None and name not in keys.values():
            print(f"{path}: the points of {printable(name)!r} are not used, "
                  "because no submission has that name.")
    new = [title for title in titles if keys[title] not in entered]
    for title in new:
        table.rows.append([""] * len(table.rows[0]))
        table.rows[-1][names] = safe_cell(title)
    if new:
        table.write(path)
    return {title: entered.get(keys[title]) for title in titles}
