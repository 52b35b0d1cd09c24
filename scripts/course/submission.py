"""Finding a student's files in a folder or a zip. No zip is ever unpacked."""

import io
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Union

from textfile import to_utf8

LARGEST_FILE = 1 << 20
LARGEST_INNER_ZIP = 32 << 20
MOST_INNER_ZIPS = 8
MOST_NAMES_SHOWN = 10

# Not read, but still someone's submission: each gets a row in the marks.
OTHER_ARCHIVES = (".7z", ".bz2", ".gz", ".rar", ".tar", ".tgz", ".xz")

ZIP_ERRORS = (OSError, EOFError, RuntimeError, ValueError, zlib.error,
              zipfile.BadZipFile)
FOREIGN_INCLUDE = re.compile(
    rb'^[ \t]*#[ \t]*include[ \t]*["<]((?:/|[^">\n]*\.\./)[^">\n]*)',
    re.MULTILINE)


class Unacceptable(Exception):
    """The submission cannot be marked; its report says why."""


@dataclass
class Submission:
    files: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Entry:
    parts: tuple[str, ...]
    read: Callable[[int], bytes]  # at most so many bytes

    @property
    def shown(self) -> str:
        return "/".join(self.parts)


def is_clutter(name: str) -> bool:
    return name == "__MACOSX" or name.startswith(".") and name.strip(".") != ""


def read_file(path: Path, most: int) -> bytes:
    with path.open("rb") as file:
        return file.read(most)


def read_member(source: Union[Path, io.BytesIO], member: zipfile.ZipInfo,
                most: int) -> bytes:
    # The others are inflated without a bound on their size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is not compressed in the usual way (deflate)")
    with zipfile.ZipFile(source) as archive, archive.open(member) as file:
        return file.read(most)


def read_entry(entry: Entry, largest: int) -> bytes:
    try:
        data = entry.read(largest + 1)
    except ZIP_ERRORS as error:
        raise Unacceptable(f"Cannot read {entry.shown}: {error}")
    if len(data) > largest:
        raise Unacceptable(f"{entry.shown} is larger than "
                           f"{largest >> 20} MiB.")
    return data


def zip_entries(source: Union[Path, io.BytesIO], name: str) -> Iterator[Entry]:
    try:
        with zipfile.ZipFile(source) as archive:
            members = archive.infolist()
    except ZIP_ERRORS as error:
        raise Unacceptable(f"{name} is not a readable zip: {error}")
    for member in members:
        parts = tuple(re.split(r"[/\\]", member.filename))
        if parts[-1] and not (stat.S_ISLNK(member.external_attr >> 16)
                              or any(map(is_clutter, parts))):
            yield Entry(parts, partial(read_member, source, member))


def plain_files(top: Path) -> Iterator[Path]:
    """Links are left out: one could lead to the reference, or to a pipe."""
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not is_clutter(name))
        for name in sorted(names):
            path = Path(folder, name)
            if not is_clutter(name) and stat.S_ISREG(path.lstat().st_mode):
                yield path


def all_entries(path: Path, wanted: list[str]) -> list[Entry]:
    if path.is_dir():
        return [Entry(file.relative_to(path).parts, partial(read_file, file))
                for file in plain_files(path)]
    if path.suffix.lower() == ".c":
        # Course sites rename a lone file, as in "ann_42_memblock-1.c".
        renamed = len(wanted) == 1 and wanted[0][:-2] in path.name.lower()
        return [Entry((wanted[0] if renamed else path.name,),
                      partial(read_file, path))]
    return list(zip_entries(path, path.name))


def entries(path: Path, wanted: list[str]) -> list[Entry]:
    """All that have a wanted name. Zips within it are a last resort."""
    def choose(found: Iterable[Entry]) -> list[Entry]:
        return [entry for entry in found if entry.parts[-1].lower() in wanted]

    outer = all_entries(path, wanted)
    zips = [entry for entry in outer if entry.shown.lower().endswith(".zip")]
    return choose(outer) or choose(
        entry for inner in zips[:MOST_INNER_ZIPS] for entry in zip_entries(
            io.BytesIO(read_entry(inner, LARGEST_INNER_ZIP)), inner.shown))


def what_it_holds(path: Path, wanted: list[str]) -> str:
    """A student who has misnamed a file needs to see the name."""
    names = [entry.shown for entry in all_entries(path, wanted)]
    names.sort(key=lambda name: ".c" not in name.lower())
    more = len(names) - MOST_NAMES_SHOWN
    return (f"The submission holds {', '.join(names[:MOST_NAMES_SHOWN])}"
            + f" and {more} more" * (more > 0) + "."
            if names else "The submission is empty.")


def contents(entry: Entry) -> bytes:
    data = to_utf8(read_entry(entry, LARGEST_FILE))
    foreign = FOREIGN_INCLUDE.search(data)
    if foreign:
        raise Unacceptable(
            f"{entry.shown} includes {foreign[1].decode(errors='replace')}. "
            "Name the lab's headers without a folder, as the starter does.")
    return data


def take(name: str, copies: list[Entry], submission: Submission) -> None:
    """Take the copy nearest the top. Never guess between two such."""
    depth = min(len(entry.parts) for entry in copies)
    first, *others = [entry for entry in copies if len(entry.parts) == depth]
    submission.files[name] = contents(first)
    for other in others:
        if contents(other) != submission.files[name]:
            raise Unacceptable(f"{first.shown} and {other.shown} differ. "
                               f"Hand in only one {name}.")
    if len(copies) > 1:
        submission.notes.append(f"There are {len(copies)} files named {name}; "
                                f"{first.shown} was marked.")


def collect(path: Path, wanted: list[str]) -> Submission:
    found = entries(path, wanted)
    if not found:
        raise Unacceptable(f"No file named {' or '.join(wanted)} was found. "
                           + what_it_holds(path, wanted))
    submission = Submission()
    for name in wanted:
        copies = [entry for entry in found if entry.parts[-1].lower() == name]
        if copies:
            take(name, copies, submission)
        else:
            submission.notes.append(
                f"{name} is missing, so the starter's was used.")
    return submission


def members_of_class(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir())
            if not is_clutter(path.name) and not path.is_symlink()
            and (path.is_dir() or path.is_file()
                 and path.suffix.lower() in (".zip", ".c", *OTHER_ARCHIVES))]


def is_class(path: Path, wanted: list[str]) -> bool:
    """Is it a folder without the files, whose members each have their own?"""
    if not path.is_dir() or any(child.name.lower() in wanted
                                for child in path.iterdir()):
        return False
    seen: set[str] = set()
    for member in members_of_class(path):
        try:
            names = {e.parts[-1].lower() for e in entries(member, wanted)}
        except Unacceptable:
            names = set(wanted if member.suffix.lower() not in OTHER_ARCHIVES
                        else ())
        if names & seen:
            return True
        seen |= names
    return False
