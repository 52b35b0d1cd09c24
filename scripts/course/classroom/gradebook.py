"""Reading a gradebook that Canvas, Moodle or Blackboard has exported.

docs/grading.md describes each site's file. They were checked against:

    Canvas      its source, gradebook_exporter.rb and gradebook_importer.rb
    Moodle      its source, importgradeslib.php and locallib.php of the offline
                feedback plugin
    Blackboard  its help on working offline, and headings that public tools
                quote
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from classroom.spreadsheet import Table, number_in, plain, read_table
from grading.errors import CourseError

CANVAS_COLUMN = re.compile(r"(?P<title>.*) \((?P<id>\d+)\)", re.DOTALL)
# For example: "Lab 2 [Total Pts: 100 Score] |1344236".
BLACKBOARD_COLUMN = re.compile(
    r"(?P<title>.*?)\s*(?:\[(?P<details>[^\[\]]*)\])?\s*\|(?P<id>\d+)",
    re.DOTALL)
BLACKBOARD_NOT_POINTS = re.compile(
    r"\b(?:up to|percentage|letter|text|complete)\b", re.IGNORECASE)
# "Participant 123", in the language of the site.
MOODLE_IDENTIFIER = re.compile(r"\D+(\d+)")


@dataclass(frozen=True, eq=False)
class Student:
    row: list[str]
    name: str
    site_id: str  # as in the names of the site's download of submissions
    other_ids: list[str]  # login, email and student number

    @property
    def shown(self) -> str:
        return f"{self.name} ({self.site_id})".strip()


@dataclass(frozen=True)
class Gradebook:
    site: str
    table: Table
    students: list[Student]
    column: int
    maximum: str  # the column's points, as the site wrote them

    @property
    def column_name(self) -> str:
        return self.table.rows[0][self.column]


def cells(table: Table, row: list[str], *names: str) -> list[str]:
    indexes = (table.column(name) for name in names)
    return [row[index].strip() for index in indexes
            if index is not None and row[index].strip()]


def choose_column(table: Table, pattern: re.Pattern[str], wanted: str) -> int:
    """An assignment goes by its title, its id, or its whole heading."""
    columns = {index: found for index, heading in enumerate(table.rows[0])
               if (found := pattern.fullmatch(heading.strip()))}
    chosen = [index for index, found in columns.items() if plain(wanted)
              in (plain(found[0]), plain(found["title"]), found["id"])]
    if len(chosen) == 1:
        return chosen[0]
    problem = ("COLUMN=<name> is missing" if not wanted else
               f"several columns are named {wanted!r}" if chosen else
               f"no assignment is named {wanted!r}")
    raise CourseError(f"{problem}. Choose one of: " + ", ".join(
        repr(columns[index][0]) for index in chosen or columns))


def from_canvas(table: Table, wanted: str) -> Optional[Gradebook]:
    """Rows with no ID hold the points possible and the posting policy."""
    ids = table.column("ID")
    if ids is None or table.column("Student", "LastName") is None:
        return None
    column = choose_column(table, CANVAS_COLUMN, wanted)
    maximum = next((row[column] for row in table.rows[1:]
                    if "points possible" in map(plain, row)), "")
    if "(" in maximum:  # "(read only)", in the language of the site
        raise CourseError(f"Canvas computes {table.rows[0][column]!r} itself. "
                          "Set COLUMN to an assignment")
    return Gradebook("Canvas", table, [
        Student(row, ", ".join(cells(table, row, "Student", "LastName",
                                     "FirstName")), row[ids].strip(),
                cells(table, row, "SIS User ID", "SIS Login ID",
                      "Integration ID"))
        for row in table.rows[1:] if row[ids].strip()], column, maximum)


def from_blackboard(table: Table, wanted: str) -> Optional[Gradebook]:
    if not any(BLACKBOARD_COLUMN.fullmatch(heading.strip())
               for heading in table.rows[0]):
        return None
    users = table.column("Username")
    if users is None:
        raise CourseError("it has no column named Username. Download it "
                          "again with Blackboard's language set to English")
    column = choose_column(table, BLACKBOARD_COLUMN, wanted)
    heading = BLACKBOARD_COLUMN.fullmatch(table.rows[0][column].strip())
    details = heading and heading["details"] or ""
    if BLACKBOARD_NOT_POINTS.search(details):
        raise CourseError(f"{table.rows[0][column]!r} does not hold points. "
                          "Choose a column that is displayed as a Score")
    maximum = re.search(r"\d[\d.,]*", details)
    return Gradebook("Blackboard", table, [
        Student(row, ", ".join(cells(table, row, "Last Name", "First Name")),
                row[users].strip(), cells(table, row, "Username",
                                          "Student ID"))
        for row in table.rows[1:]], column, maximum[0] if maximum else "")


def from_moodle(table: Table, wanted: str) -> Optional[Gradebook]:
    """A worksheet is for one assignment, so COLUMN is seldom needed.

    It is needed in other languages, where only the order of columns is known.
    """
    header, *rows = table.rows
    ids = [MOODLE_IDENTIFIER.fullmatch(row[table.column("Identifier") or 0]
                                       .strip()) for row in rows]
    if not rows or not all(ids):
        return None
    column = table.column("Grade", wanted or "Grade")
    if column is None:
        raise CourseError("it has no column named Grade. If it is Moodle's "
                          "grading worksheet, set COLUMN to the heading of "
                          "its grades: " + ", ".join(map(repr, header)))
    points = table.column("Maximum Grade") or column + 1
    if points >= len(header) or number_in(rows[0][points]) is None:
        raise CourseError(f"no maximum grade follows {header[column]!r}. The "
                          "assignment must be graded in points, not on a "
                          "scale")
    return Gradebook("Moodle", table, [
        Student(row, "".join(cells(table, row, "Full name")), found[1],
                [cell for cell in row if re.fullmatch(r"\S+@\S+", cell)]
                + cells(table, row, "ID number", "Username"))
        for row, found in zip(rows, ids) if found], column, rows[0][points])


def read_gradebook(path: Path, column: str) -> Gradebook:
    table = read_table(path)
    try:
        book = (from_canvas(table, column) or from_blackboard(table, column)
                or from_moodle(table, column))
        if not book:
            raise CourseError(
                "this is not a Canvas gradebook, a Moodle grading worksheet "
                "or a Blackboard download. Its first row starts with "
                + ", ".join(map(repr, table.rows[0][:4])))
        if not book.students:
            raise CourseError("it lists no students")
        if book.maximum.strip() and (
                number_in(book.maximum) is None
                or re.search(r"[.,]\d{3}$", book.maximum)):
            raise CourseError(
                f"{book.column_name!r} is worth {book.maximum!r} points, "
                "which is not a number written like 1000 or 12.50")
    except CourseError as error:
        raise CourseError(f"{path}: {error}") from None
    return book
