"""Reading the instructor's file. docs/rubric.md describes its format."""

import configparser
import difflib
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import traces
from grading.errors import CourseError
from grading.rubric import CATEGORIES, MEASURES
from grading.textfile import decode
from labs import HERE, LABS, Lab, lab_named

DEFAULT_FILE = HERE / "course.ini"
VERSIONS = (1, 2)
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
CHANGED_IN_2 = {
    "utilisation_for_full_marks": "90%",
    "speed_for_full_marks": "75%",
}
QUOTES = "\"'\u2018\u2019\u201c\u201d"


@dataclass(frozen=True)
class Config:
    """The settings for one lab."""
    path: Path
    version: int
    lab: Lab
    seeds: list[int]
    seconds_per_test: float
    seconds_per_submission: float
    megabytes_per_test: int
    full_credit_at: dict[str, float]
    hidden_visibility: str
    points: dict[str, float]  # by category
    weights: dict[str, float]  # by test, within its category
    hidden: list[str]
    extra_tests: str  # the text of the instructor's own file of tests
    extra_traces: dict[str, str]  # their texts, by name
    traces: list[str]  # the built-in ones that are graded
    style: float  # the points that are given by hand
    steps: list[int]  # those of this checkpoint; or all


def canonical(name: str) -> str:
    name = re.sub(r"[\s_-]+", "_", name.strip().lower())
    return (name.replace("utilization", "utilisation")
            .replace("for_full_credit", "for_full_marks"))


def unknown(name: str, known: Collection[str]) -> str:
    """The end of a message about a name that is not one of those known."""
    close = difflib.get_close_matches(name, known, 1)
    if close:
        return f"did you mean {close[0]}?"
    if len(known) > 12:
        return '"make rubric" lists the tests'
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

    def steps(self, count: int) -> list[int]:
        text = re.sub(r"\s*(?:[-\u2010-\u2015]|\.\.|to)\s*", "-",
                      self.text("steps").lower())
        chosen: set[int] = set()
        for word in re.findall(rf"[^\s,;\[\]{QUOTES}]+", text):
            found = re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", word)
            first, last = ((int(found[1]), int(found[2] or found[1]))
                           if found else (0, 0))
            if not 1 <= first <= last <= count:
                raise self.error("steps", f"{word!r} is not a step or a range "
                                 f"of steps from 1 to {count}, such as 1-3")
            chosen.update(range(first, last + 1))
        return sorted(chosen or range(1, count + 1))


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
                          f"\"version = {VERSIONS[-1]}\"")
    course = sections["course"]
    if course.number("version") not in VERSIONS:
        raise course.error("version", f"it is {course.text('version')}, but "
                           "this kit reads only versions 1 and 2")


def read_points(section: Section, lab: Lab, version: int) -> dict[str, float]:
    categories = [category for category in CATEGORIES
                  if category not in MEASURES or category in lab.measures]
    for measure in set(MEASURES) - set(categories):
        if measure in section.values:
            raise section.error(measure, "this lab does not measure that "
                                         f"category in version {version}")
    newer = ["steps", "style",
             *["traces", "extra_traces"] * (lab.name == "allocator")]
    for key in newer:
        if version == 1 and key in section.values:
            raise section.error(key, 'this needs "version = 2"')
    section.allow_only([*categories, "hidden", "extra_tests", *newer])
    points = {category: section.number(category) for category in categories
              if category in section.values}
    if not any(points.values()):
        raise CourseError(f"{section.place} gives no points; try "
                          "\"correctness = 100\"")
    return points


def chosen_traces(section: Section, lab: Lab) -> list[str]:
    names = [name.lower() for name in section.words("traces")]
    if "traces" not in section.values:
        return lab.traces.split()
    for name in names:
        if name not in traces.BUILT_IN:
            raise section.error("traces", f"there is no built-in trace named "
                                f"{name}; {unknown(name, traces.BUILT_IN)}")
    if not names and not section.text("extra_traces"):
        raise section.error("traces", "the list is empty")
    return list(dict.fromkeys(names))


def read_traces(section: Section, lab: Lab, folder: Path) -> dict[str, str]:
    """Files' names may hold spaces, so only commas and lines part them."""
    texts: dict[str, str] = {}
    for file in re.split(r"[,\n]", section.text("extra_traces")):
        if not file.strip():
            continue
        path = folder / file.strip().strip(QUOTES)
        name = re.sub(r"\W+", "_", canonical(path.stem))
        if name in (*texts, *chosen_traces(section, lab), "first_steps"):
            raise section.error("extra_traces", f"there is already a trace "
                                f"named {name}: rename {path.name}")
        texts[name] = traces.as_text(
            traces.parse(read_file(path), str(path)), str(path))
    return texts


def load(path: Path, name: str) -> Config:
    sections = read_sections(path)
    course = sections["course"]
    version = int(course.number("version"))
    if version > 1:
        course = Section(course.place, {**CHANGED_IN_2, **course.values})
    lab = lab_named(name, version)
    if name not in sections:
        raise CourseError(f"{path} has no section [{name}]")
    own = sections[name]
    weights = sections.get(f"{name}_weights", Section("", {}))
    points = {other: read_points(sections[other], lab_named(other, version),
                                 version)
              for other in LABS if other in sections}

    course.allow_only(["version", *DEFAULTS])
    visibility = canonical(course.text("hidden_visibility"))
    if visibility not in VISIBILITIES:
        raise course.error("hidden_visibility", f"{visibility!r} is unknown; "
                           + unknown(visibility, VISIBILITIES))
    extra = own.text("extra_tests")
    return Config(
        path=path, version=version, lab=lab, seeds=course.seeds(),
        seconds_per_test=course.number("seconds_per_test", 0.05),
        seconds_per_submission=course.number("seconds_per_submission", 1),
        megabytes_per_test=int(course.number("megabytes_per_test", 64)),
        full_credit_at={
            measure: course.number(f"{measure}_for_full_marks", 1, "%") / 100
            for measure in MEASURES},
        hidden_visibility=visibility, points=points[lab.name],
        weights={test: weights.number(test) for test in weights.values},
        hidden=own.words("hidden"),
        extra_tests=read_file(path.parent / extra) if extra else "",
        extra_traces=read_traces(own, lab, path.parent),
        traces=chosen_traces(own, lab),
        style=own.number("style") if "style" in own.values else 0,
        steps=own.steps(len(lab.steps)))
