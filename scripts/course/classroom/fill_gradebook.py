"""Writing upload.csv: a course site's gradebook with the scores filled in."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from classroom.gradebook import Gradebook, Student
from classroom.spreadsheet import number_in, plain
from grading.sites import Person, Work
from grading.textfile import printable

UPLOAD_FILE = "upload.csv"
FILE_ENDING = re.compile(r"(?:\.(?:c|zip|tar|tgz|gz|bz2|xz))+$", re.IGNORECASE)
# In Canvas: the student is excused, or was not given the assignment.
EXEMPT = ("ex", "n/a")


@dataclass(frozen=True)
class Score:
    work: Work
    points: Optional[float]
    why_none: str = ""


def words_of(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+",
                          unicodedata.normalize("NFKC", name).casefold()))


def same_id(one: str, other: str) -> bool:
    """A spreadsheet program may save the number 007 as 7 or as 7.0."""
    one, other = (re.sub(r"^0*(\d+)(?:\.0+)?$", r"\1", plain(text))
                  for text in (one, other))
    return bool(one) and one == other


def names_conflict(person: Person, student: Student) -> bool:
    """Moodle's ids are small numbers, so a group's could equal a student's."""
    own, other = words_of(person.name), words_of(student.name)
    return bool(own and other and not own & other)


def rows_of(person: Person, work: Work, book: Gradebook) -> list[Student]:
    """A site's own ids mean nothing to another site, and names come last."""
    if work.site == book.site:
        return [student for student in book.students
                if same_id(person.id, student.site_id) and not (
                    book.site == "Moodle" and names_conflict(person, student))]
    if work.site in ("Canvas", "Moodle"):
        return []
    folder = "" if work.site else FILE_ENDING.sub("", work.title)
    by_id = [student for student in book.students
             if any(same_id(own, other)
                    for own in (person.id, person.email, folder)
                    for other in student.other_ids)
             or same_id(folder, student.site_id)]
    return by_id or [student for student in book.students if student.name
                     and words_of(folder) == words_of(student.name)]


def fill(student: Student, scores: list[Score], book: Gradebook,
         scale: float) -> tuple[bool, str]:
    """Returns whether the score was written, and a remark if one is needed."""
    old, points = student.row[book.column].strip(), scores[0].points
    unchanged = f"It keeps {old!r}." if old else "It is left empty."
    if len(scores) > 1:
        return False, ("Several submissions match: " + ", ".join(
            score.work.title for score in scores) + f". {unchanged}")
    if points is None:
        return False, f"{scores[0].why_none} {unchanged}"
    if plain(old) in EXEMPT:
        return False, f"The student is exempt. {unchanged}"
    new = f"{points * scale:.2f}".replace(".", decimal_sign(book))
    student.row[book.column] = new
    replaced = number_in(old) not in (None, number_in(new))
    return True, f"{new} replaces {old}." * replaced


def decimal_sign(book: Gradebook) -> str:
    return "," if "," in book.maximum else "."


def write_upload(book: Gradebook, scores: list[Score], out_of: float,
                 out: Path) -> str:
    """Returns what the instructor should know before uploading the file."""
    matched: dict[Student, list[Score]] = {}
    remarks, doubtful = [], []
    for score in scores:
        for person in score.work.people or [Person()]:
            found = rows_of(person, score.work, book)
            if len(found) == 1:
                matched.setdefault(found[0], []).append(score)
                continue
            doubtful += found
            name = f" ({person.name})" * (person.name not in score.work.title)
            remarks.append(
                f"{score.work.title}{name}: This submission matches "
                + (" and ".join(student.shown for student in found)
                   or "no student in the gradebook")
                + ", so it is not in the file.")

    maximum, filled = number_in(book.maximum) or out_of, 0
    for student in book.students:
        written, remark = (
            fill(student, matched[student], book, maximum / out_of)
            if student in matched else
            (False, "No submission matches." * (student not in doubtful)))
        filled += written
        if remark:
            shown = (matched[student][0].work.title if student in matched
                     and not student.name else student.shown)
            remarks.append(f"{shown}: {remark}")
    book.table.write(out / UPLOAD_FILE)

    scaled = (f", scaled from {out_of:g} to {maximum:g} points"
              * (maximum != out_of) if number_in(book.maximum) else
              f", out of {out_of:g}, since the file gives no maximum")
    return printable(
        f"Wrote {out / UPLOAD_FILE} for {book.site}: {book.column_name!r} "
        f"has scores for {filled} of {len(book.students)} students{scaled}.\n"
        + "".join(f"  {remark}\n" for remark in remarks))
