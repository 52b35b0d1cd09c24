"""Reading students' names and ids from the file names of a site's download.

docs/grading.md gives each site's file names. They were checked against:

    Canvas      its source, content_zipper.rb
    Moodle      its source, downloader.php
    Autolab     its source, submission.rb
    Blackboard  receipts that public tools quote
    Gradescope  the metadata that public tools read
"""

import json
import os
import re
from base64 import b64decode
from dataclasses import dataclass, field, replace
from typing import Optional

from grading.archive import Entry, Unacceptable
from grading.textfile import decode

METADATA = "submission_metadata.yml"
LARGEST_METADATA = 1 << 30
LARGEST_RECEIPT = 1 << 20

MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_"
                    r"(?P<plugin>[a-z0-9]+)_?(?P<file>.*)")
# The word before the time is "attempt" in the site's language.
BLACKBOARD = re.compile(r"(?P<who>.+?_.+?)_[^\W\d_]+_"
                        r"(?P<time>\d{4}(?:-\d\d){5})(?:\.txt|_(?P<file>.+))")
# A group may be "team_2", so an id of three digits or more is tried first.
CANVAS = [re.compile(rf"(?:(?P<name>[^.]*?)_)??(?:(?P<late>LATE|late)_)?"
                     rf"(?P<id>{id})_(?:(?P<upload>\d+)_(?P<file>.+)"
                     r"|(?:text|link)\.html)")
          for id in (r"\d{3,}|anon_[A-Za-z0-9]{5}", r"\d+")]
AUTOLAB = re.compile(r"(?P<email>[^@]+@[^@_]+)_(?P<version>\d+)_(?P<file>.+)")
GRADESCOPE = re.compile(r"submission_\d+")


@dataclass(frozen=True)
class Person:
    name: str = ""
    id: str = ""
    email: str = ""


@dataclass
class Work:
    """All that one student or group handed in."""
    title: str
    people: list[Person] = field(default_factory=list)
    late: Optional[bool] = None
    submitted: str = ""  # in ISO 8601
    attempt: int = 0
    entries: list[Entry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    site: str = ""  # whose download it came from, if that is known


# Whose a name is, and the file's own name: "" for a folder, and None for what
# is the site's and not the student's.
Reading = tuple[Work, Optional[str]]


def from_moodle(name: str) -> Optional[Reading]:
    found = MOODLE.fullmatch(name)
    if not found:
        return None
    person = Person(found["name"], found["id"] or "")
    return (Work(f"{person.name}_{person.id}".rstrip("_"), [person],
                 site="Moodle"),
            found["file"] if found["plugin"] == "file" else None)


def from_blackboard(name: str) -> Optional[Reading]:
    found = BLACKBOARD.fullmatch(name)
    if not found:
        return None
    time = found["time"]
    return (Work(found["who"], attempt=int(time.replace("-", "")),
                 submitted=f"{time[:10]} {time[11:].replace('-', ':')}",
                 site="Blackboard"),
            found["file"])


def from_canvas(name: str) -> Optional[Reading]:
    for pattern in CANVAS:
        found = pattern.fullmatch(name)
        if found and (found["name"] is not None or "anon" in found["id"]):
            person = Person(found["name"] or "", found["id"])
            return (Work(f"{person.name}_{person.id}".lstrip("_"), [person],
                         late=bool(found["late"]), site="Canvas"),
                    found["file"])
    return None


def from_autolab(name: str) -> Optional[Reading]:
    found = AUTOLAB.fullmatch(name)
    if not found:
        return None
    return (Work(found["email"], [Person(email=found["email"])],
                 attempt=int(found["version"]), site="Autolab"), found["file"])


def read_name(name: str, is_file: bool = True) -> Optional[Reading]:
    """Only Moodle makes folders."""
    if not is_file:
        return from_moodle(name)
    return (from_moodle(name) or from_blackboard(name) or from_autolab(name)
            or from_canvas(name))


def own_name(name: str) -> str:
    """A file's name, without what a site put before it."""
    reading = read_name(name)
    return reading and reading[1] or name


def not_canvas(entries: list[Entry]) -> set[str]:
    """Names such as lab_2026_10_ann.zip: Canvas numbers each upload anew."""
    uploads: dict[tuple[str, str], list[str]] = {}
    for entry in entries:
        name = entry.parts[0]
        found = CANVAS[0].fullmatch(name) or CANVAS[1].fullmatch(name)
        if found and found["upload"] and entry.is_archive and not (
                entry.parts[1:] or from_moodle(name) or from_blackboard(name)
                or from_autolab(name)):
            uploads.setdefault((found["id"], found["upload"]), []).append(name)
    if any(len(names) > 1 for names in uploads.values()):
        return {name for names in uploads.values() for name in names}
    return set()


def read_receipt(entry: Entry) -> list[Person]:
    """Blackboard's starts with "Name: Ann Lee (alee)"."""
    try:
        text = decode(entry.contents(LARGEST_RECEIPT))
    except Unacceptable:
        return []
    found = re.match(r"[^:\n]+: *(.*?)(?: *\(([^()\n]+)\))? *$", text,
                     re.MULTILINE)
    return [Person(found[1], found[2] or "")] if found else []


def name_blackboard_users(works: list[Work]) -> None:
    """Without a receipt, the user is what follows the assignment's name."""
    shared = os.path.commonprefix([work.title for work in works])
    for work in works:
        user = work.title[shared.rfind("_") + 1:]
        person = work.people[0] if work.people else Person()
        work.people = [replace(person, id=person.id or user)]
        work.title = work.people[0].id


def latest_attempts(attempts: list[Work]) -> list[Work]:
    latest: dict[str, Work] = {}
    for work in sorted(attempts, key=lambda work: work.attempt):
        if work.title in latest:
            work.notes.append("The download has earlier attempts; only the "
                              "last was read.")
        latest[work.title] = work
    works = list(latest.values())
    name_blackboard_users([work for work in works if work.submitted])
    return works


def by_name(entries: list[Entry]) -> tuple[list[Work], list[Entry]]:
    """The work that a site has named, and the entries that are left."""
    attempts: dict[tuple[str, int], Work] = {}
    others, plain = [], not_canvas(entries)
    for entry in entries:
        top, *below = entry.parts
        reading = None if top in plain else read_name(top, not below)
        if not reading:
            others.append(entry)
            continue
        named, file = reading
        work = attempts.setdefault((named.title, named.attempt), named)
        if file is not None:
            work.entries.append(entry.at(*[file] * bool(file), *below)
                                if file or below else entry)
        elif work.submitted:
            work.people = read_receipt(entry)
    return latest_attempts(list(attempts.values())), others


def yaml_scalar(text: str) -> str:
    """The forms in which Ruby writes a string."""
    text = " ".join(line.strip() for line in text.strip().split("\n"))
    try:
        if text.startswith("!binary"):
            return b64decode(text.partition(" ")[2].lstrip("|- ")).decode()
        if text.startswith('"'):
            return str(json.loads(re.sub(
                r"\\(?:x(\w\w)|U(\w{8})|(_))", lambda escape: " " if escape[3]
                else chr(int(escape[1] or escape[2], 16)), text)))
    except ValueError:
        return text
    if text.startswith("'"):
        return text[1:-1].replace("''", "'")
    return "" if text in ("~", "null") else text


def submitters(block: str) -> list[Person]:
    listed = re.search(r"^  :submitters:\n((?:  [- ].*\n)*)", block, re.M)
    people = []
    for item in re.split(r"(?m)^ +- ", listed[1] if listed else "")[1:]:
        words = re.split(r"^ *:(\w+):", item, flags=re.M)
        said = dict(zip(words[1::2], map(yaml_scalar, words[2::2])))
        people.append(Person(*(said.get(key, "")
                               for key in ("name", "sid", "email"))))
    return people


def read_metadata(entry: Entry) -> dict[str, Work]:
    """Only the few keys that are needed: the file holds every past result."""
    words = re.split(r"^(submission_\d+):.*\n",
                     decode(entry.contents(LARGEST_METADATA)) + "\n",
                     flags=re.MULTILINE)
    works = {}
    for folder, block in zip(words[1::2], words[2::2]):
        time = re.search(r"^  :created_at: \D?(\d{4}-\d\d-\d\d)[ T]"
                         r"(\d\d:\d\d:\d\d)[.\d]* ?(Z|[-+]\d\d:\d\d)?", block,
                         re.MULTILINE)
        zone = (time and time[3] or "Z").replace("Z", "+00:00")
        works[folder] = Work(folder, submitters(block), site="Gradescope",
                             submitted=(f"{time[1]} {time[2]}{zone}"
                                        if time else ""))
    return works


def from_gradescope(entries: list[Entry]) -> tuple[list[Work], list[Entry]]:
    works: dict[str, Work] = {}
    others = []
    for entry in entries:
        if entry.parts == (METADATA,):
            works = read_metadata(entry)
    for entry in entries:
        top, *below = entry.parts
        if below and GRADESCOPE.fullmatch(top):
            works.setdefault(top, Work(top)).entries.append(entry.at(*below))
        elif top != METADATA:
            others.append(entry)
    return list(works.values()), others


def named_by_sites(entries: list[Entry]) -> tuple[list[Work], list[Entry]]:
    exported, others = from_gradescope(entries)
    named, others = by_name(others)
    return exported + named, others
