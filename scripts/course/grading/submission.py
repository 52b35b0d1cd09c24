"""Finding a lab's files among all that one student handed in."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Optional

from grading.archive import Entry, Unacceptable, inside
from grading.sites import own_name
from grading.textfile import to_utf8

LARGEST_FILE = 1 << 20
MOST_INNER_ARCHIVES = 8
MOST_OWN_HEADERS = 32
MOST_NAMES_SHOWN = 10

# How well a file's name fits the one that is wanted.
EXACT, COPY, GUESS = range(3)
# What a browser, a file manager or Canvas adds to a name that is taken.
COPY_SUFFIXES = r"(?:[ _]?\(\d+\)|[- ]\d+|(?: -)? copy(?: \d+)?)*"
C_ENDING = r"\.c(?:\.c|\.txt)?"

INCLUDE = re.compile(rb'^([ \t]*#[ \t]*include[ \t]*)["<]([^">\n]*)([">])',
                     re.MULTILINE)
OWN_HEADER = re.compile(r"\w[\w .+-]*\.(?:h|c|inc)", re.IGNORECASE)


@dataclass
class Submission:
    files: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # for a person to check
    # The paths that were taken, or that a doubt names.
    seen: set[str] = field(default_factory=set, repr=False)
    guessed: bool = False  # a file of another name was taken


def fit(name: str, wanted: str) -> Optional[int]:
    stem, ending = wanted.lower().rsplit(".", 1)
    ending = C_ENDING if ending == "c" else rf"\.{ending}"
    if wanted.lower() in (name.lower(), own_name(name).lower()):
        return EXACT
    if re.fullmatch(re.escape(stem) + COPY_SUFFIXES + ending,
                    own_name(name).lower()):
        return COPY
    loosely = ".?".join(map(re.escape, stem.split("_")))
    return GUESS if re.fullmatch(rf".*{loosely}.*{ending}", name,
                                 re.IGNORECASE) else None


def with_archives_opened(entries: list[Entry]) -> tuple[list[Entry],
                                                        list[str]]:
    """Also why some could not be opened."""
    entries, problems, opened = list(entries), [], 0
    for entry in entries:
        if entry.is_archive and opened < MOST_INNER_ARCHIVES:
            opened += 1
            try:
                entries += inside(entry)
            except Unacceptable as problem:
                problems.append(str(problem))
    return [entry for entry in entries if entry.name], problems


def source_of(entry: Entry) -> bytes:
    return to_utf8(entry.contents(LARGEST_FILE))


def is_the_kits(entry: Entry) -> bool:
    """Students often hand in their whole folder."""
    return bool({"tests", "kit", "build"} & set(entry.parts[-2:-1]))


def candidates(wanted: str, entries: list[Entry],
               worst: int = GUESS) -> list[tuple[int, Entry]]:
    fits = ((fit(entry.name, wanted), entry) for entry in entries)
    found = [(rank, entry) for rank, entry in fits
             if rank is not None and rank <= worst
             and not (rank == GUESS and is_the_kits(entry))]
    return [pair for pair in found if pair[0] < GUESS] or found


def take(name: str, copies: list[tuple[int, Entry]],
         submission: Submission) -> None:
    """The best name nearest the top. Never guess between two such."""
    def order(copy: tuple[int, Entry]) -> tuple[int, int]:
        return len(copy[1].parts), copy[0]

    best, *others = sorted(copies, key=order)
    rank, first = best
    data = submission.files[name] = source_of(first)
    differing = [other for other in others if source_of(other[1]) != data]
    if differing and order(differing[0]) == order(best):
        raise Unacceptable(f"{first.shown} and {differing[0][1].shown} "
                           f"differ. Hand in only one {name}.")
    submission.seen |= {entry.shown for _, entry in (best, *differing[:1])}
    submission.seen |= {entry.shown for _, entry in others
                        if source_of(entry) == data}
    if differing:
        submission.doubts.append(f"{first.shown} was graded, and not "
                                 f"{differing[0][1].shown}, which differs.")
    elif rank == GUESS:
        submission.doubts.append(f"{first.shown} was assumed to be {name}.")
    elif rank == COPY:
        submission.notes.append(f"{first.shown} was graded as {name}.")
    submission.guessed |= rank == GUESS


def follow_includes(name: str, entries: list[Entry], given: Collection[str],
                    submission: Submission) -> None:
    """Take the student's own headers, and drop folders from their names."""
    def follow(line: re.Match[bytes]) -> bytes:
        path = line[2].decode(errors="replace").replace("\\", "/")
        bare = PurePosixPath(path).name
        quoted = line[3] == b'"' and bare != name
        plain = line[1] + f'"{bare}"'.encode()
        if quoted and bare in (*given, *submission.files):
            return plain
        copies = candidates(bare, entries, COPY) if quoted and (
            OWN_HEADER.fullmatch(bare)) else []
        if copies and len(submission.files) < MOST_OWN_HEADERS:
            take(bare, copies, submission)
            follow_includes(bare, entries, given, submission)
            return plain
        if path.startswith("/") or "../" in path:
            raise Unacceptable(f"{name} includes {path}, which is not a "
                               "header of the lab and was not handed in.")
        return line[0]

    submission.files[name] = INCLUDE.sub(follow, submission.files[name])


def what_it_holds(entries: list[Entry]) -> str:
    """A student who has misnamed a file needs to see the name."""
    names = sorted((entry.shown for entry in entries),
                   key=lambda name: ".c" not in name.lower())
    more = len(names) - MOST_NAMES_SHOWN
    return (f"The submission holds {', '.join(names[:MOST_NAMES_SHOWN])}"
            + f" and {more} more" * (more > 0) + "."
            if names else "The submission holds no file.")


def collect(handed_in: list[Entry], wanted: list[str],
            given: Collection[str] = ()) -> Submission:
    """@given names the lab's own headers, which a submission cannot change."""
    entries, problems = with_archives_opened(handed_in)
    found = {name: candidates(name, entries) for name in wanted}
    sources = [entry for entry in entries
               if entry.name.lower().endswith(".c") and not is_the_kits(entry)]
    if len(wanted) == len(sources) == 1 and not found[wanted[0]]:
        found[wanted[0]] = [(GUESS, sources[0])]
    if problems and not all(found.values()):
        raise Unacceptable(" ".join(problems))
    if not any(found.values()):
        raise Unacceptable(f"No file named {' or '.join(wanted)} was found. "
                           + what_it_holds(entries))

    submission = Submission()
    for name, copies in found.items():
        if copies:
            take(name, copies, submission)
        else:
            submission.doubts.append(
                f"{name} is missing, so the starter code was used.")
    for name in list(submission.files):
        follow_includes(name, entries, given, submission)
    return submission
