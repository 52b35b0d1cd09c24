"""Reading the instructor's file. docs/instructors.md describes its format."""

import configparser
import difflib
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from labs import HERE, LABS, Lab
from scheme import CATEGORIES, MEASURES
from textfile import CourseError, decode

DEFAULT_FILE = HERE / "course.ini"
VERSION = 1
VISIBILITIES = ("after_published", "after_due_date", "hidden", "visible")
LARGEST_NUMBER = 1_000_000

# What a missing setting means. These are part of the format: never change one.
DEFAULTS = {
    "seeds": "1",
    "seconds_per_test": "5",
    "seconds_per_submission": "480",
    "megabytes_per_test": "256",
    "utilisation_for_full_marks": "80%",
    "speed_for_full_marks": "40%",
    "hidden_visibility": "after_published",
}
QUOTES = "\"'\u2018\u2019\u201c\u201d"


@dataclass(frozen=True)
class Config:
    """The settings for one lab."""
    path: Path
    seeds: list[int]
    seconds_per_test: float
    seconds_per_submission: float
    megabytes_per_test: int
    full_marks_at: dict[str, float]
    hidden_visibility: str
    points: dict[str, float]  # by category
    weights: dict[str, float]  # by test, within its category
    hidden: list[str]
    extra_tests: str  # the text of the instructor's own file of tests


def canonical(name: str) -> str:
    name = re.sub(r"[\s_-]+", "_", name.strip().lower())
    return name.replace("utilization", "utilisation")


def unknown(name: str, known: Collection[str]) -> str:
    """The end of a message about a name that is not one of those known."""
    close = difflib.get_close_matches(name, known, 1)
    if close:
        return f"did you mean {close[0]}?"
    if len(known) > 12:
        return '"make marking" lists the tests'
    return "expected one of: " + ", ".join(known)


@dataclass(frozen=True)
class Section:
    place: str
    values: dict[str, str]

    def error(self, key: str, problem: str) -> CourseError:
        return CourseError(f"{self.place}, {key}: {problem}")

    def allow_only(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                raise self.error(key, f"no such setting; {unknown(key, keys)}")

    def text(self, key: str) -> str:
        return self.values.get(key, DEFAULTS.get(key, "")).strip(QUOTES)

    def words(self, key: str) -> list[str]:
        return re.findall(rf"[^\s,;\[\]{QUOTES}]+", self.text(key))

    def number(self, key: str, least: float = 0, unit: str = "") -> float:
        text = self.text(key)
        match = re.fullmatch(rf"\+?(\d+\.?\d*|\.\d+)\s*{unit}", text, re.ASCII)
        if not match or not least <= float(match[1]) <= LARGEST_NUMBER:
            raise self.error(
                key, f"{text!r} is not a number from {least:g} to "
                f"{LARGEST_NUMBER}, written like 12{unit} or 12.5{unit}")
        return float(match[1])

    def seeds(self) -> list[int]:
        words = self.words("seeds")
        if re.search(r"(?<!\d)\d{1,3},\d{3}(?!\d)", self.text("seeds")):
            raise self.error("seeds", f"{self.text('seeds')!r} could be one "
                             "number or several: put a space after each comma")
        if not words or not all(re.fullmatch(r"[0-9]{1,19}", word)
                                for word in words):
            raise self.error("seeds", f"{self.text('seeds')!r} is not a list "
                             "of whole numbers, such as 7, 42")
        return [int(word) for word in words]


def tidy(text: str) -> str:
    """Only the rest of a list may be indented, as far as the parser knows."""
    text = unicodedata.normalize("NFKC", text)
    text = re.sub("[\u200b\ufeff]", "", text)
    return re.sub(r"^[ \t]+(?=\[|[^\n]*[=:])", "", text, flags=re.MULTILINE)


def read_file(path: Path) -> str:
    try:
        return decode(path.read_bytes())
    except OSError as error:
        raise CourseError(f"cannot read {path}: {error.strerror}") from None


def read_sections(path: Path) -> dict[str, Section]:
    parser = configparser.ConfigParser(
        interpolation=None, inline_comment_prefixes=("#",),
        default_section="\n")
    setattr(parser, "optionxform", canonical)
    try:
        parser.read_string(tidy(read_file(path)), str(path))
    except configparser.Error as error:
        raise CourseError(" ".join(str(error).split())) from None

    known = ["course", *LABS, *(f"{lab}_weights" for lab in LABS)]
    sections = {}
    for title in parser.sections():
        name = canonical(title)
        if name in sections:
            raise CourseError(f"{path}: [{title}] appears twice")
        sections[name] = Section(f"{path}: [{title}]", {
            key: re.sub(r"\s;\s.*", "", value).strip()
            for key, value in parser[title].items()})
    check_version(path, sections)
    for name, section in sections.items():
        if name not in known:
            raise CourseError(f"{section.place} is not a section; "
                              + unknown(name, known))
    return sections


def check_version(path: Path, sections: dict[str, Section]) -> None:
    if "version" not in sections.get("course", Section("", {})).values:
        raise CourseError(f"{path}: expected a section [course] that says "
                          f"\"version = {VERSION}\"")
    course = sections["course"]
    if course.number("version") != VERSION:
        raise course.error("version", f"it is {course.text('version')}, but "
                           f"this kit reads only version {VERSION}")


def read_points(section: Section, lab: Lab) -> dict[str, float]:
    categories = [category for category in CATEGORIES
                  if category not in MEASURES or category in lab.measures]
    for measure in set(MEASURES) - set(categories):
        if measure in section.values:
            raise section.error(measure, "this lab does not measure that")
    section.allow_only([*categories, "hidden", "extra_tests"])
    points = {category: section.number(category) for category in categories
              if category in section.values}
    if not any(points.values()):
        raise CourseError(f"{section.place} gives no points; try "
                          "\"correctness = 100\"")
    return points


def load(path: Path, lab: Lab) -> Config:
    sections = read_sections(path)
    if lab.name not in sections:
        raise CourseError(f"{path} has no section [{lab.name}]")
    course, own = sections["course"], sections[lab.name]
    weights = sections.get(f"{lab.name}_weights", Section("", {}))
    points = {name: read_points(sections[name], LABS[name])
              for name in LABS if name in sections}

    course.allow_only(["version", *DEFAULTS])
    visibility = canonical(course.text("hidden_visibility"))
    if visibility not in VISIBILITIES:
        raise course.error("hidden_visibility", f"{visibility!r} is unknown; "
                           + unknown(visibility, VISIBILITIES))
    extra = own.text("extra_tests")
    return Config(
        path=path, seeds=course.seeds(),
        seconds_per_test=course.number("seconds_per_test", 0.05),
        seconds_per_submission=course.number("seconds_per_submission", 1),
        megabytes_per_test=int(course.number("megabytes_per_test", 64)),
        full_marks_at={
            measure: course.number(f"{measure}_for_full_marks", 1, "%") / 100
            for measure in MEASURES},
        hidden_visibility=visibility, points=points[lab.name],
        weights={test: weights.number(test) for test in weights.values},
        hidden=own.words("hidden"),
        extra_tests=read_file(path.parent / extra) if extra else "")
