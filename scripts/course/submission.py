"""Finding a student's files in a folder or a zip. No zip is ever unpacked."""

import os
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from textfile import to_utf8

LARGEST_FILE = 1 << 20
ZIP_ERRORS = (OSError, EOFError, RuntimeError, ValueError, zlib.error,
              zipfile.BadZipFile)
FOREIGN_INCLUDE = re.compile(
    rb'^\s*#\s*include\s*["<]((?:/|[^">\n]*\.\./)[^">\n]*)', re.MULTILINE)


class Unacceptable(Exception):
    """The submission cannot be marked; its report says why."""


@dataclass
class Submission:
    files: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Entry:
    parts: tuple[str, ...]
    read: Callable[[], bytes]  # at most one byte too many

    @property
    def shown(self) -> str:
        return "/".join(self.parts)


def is_clutter(name: str) -> bool:
    return name == "__MACOSX" or name.startswith(".") and name.strip(".") != ""


def read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(LARGEST_FILE + 1)


def read_member(path: Path, member: zipfile.ZipInfo) -> bytes:
    # The others are inflated without a bound on their size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is not compressed in the usual way (deflate)")
    with zipfile.ZipFile(path) as archive, archive.open(member) as file:
        return file.read(LARGEST_FILE + 1)


def zip_entries(path: Path) -> Iterator[Entry]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except ZIP_ERRORS as error:
        raise Unacceptable(f"{path.name} is not a readable zip: {error}")
    for member in members:
        parts = tuple(re.split(r"[/\\]", member.filename))
        if not (stat.S_ISLNK(member.external_attr >> 16)
                or any(map(is_clutter, parts))):
            yield Entry(parts, partial(read_member, path, member))


def plain_files(top: Path) -> Iterator[Path]:
    """Links are left out: one could lead to the reference, or to a pipe."""
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not is_clutter(name))
        for name in sorted(names):
            path = Path(folder, name)
            if not is_clutter(name) and stat.S_ISREG(path.lstat().st_mode):
                yield path


def entries(path: Path, wanted: list[str]) -> list[Entry]:
    """All that have a wanted name. Zips in a folder are a last resort."""
    def choose(found: Iterator[Entry]) -> list[Entry]:
        return [entry for entry in found if entry.parts[-1].lower() in wanted]

    if path.is_dir():
        files = list(plain_files(path))
        return choose(Entry(file.relative_to(path).parts,
                            partial(read_file, file)) for file in files) or [
            entry for file in files if file.suffix.lower() == ".zip"
            for entry in choose(zip_entries(file))]
    if path.suffix.lower() == ".c":
        # Course sites rename a lone file, as in "ann_42_memblock-1.c".
        renamed = len(wanted) == 1 and wanted[0][:-2] in path.name.lower()
        name = wanted[0] if renamed else path.name
        return choose(iter([Entry((name,), partial(read_file, path))]))
    return choose(zip_entries(path))


def contents(entry: Entry) -> bytes:
    try:
        data = entry.read()
    except ZIP_ERRORS as error:
        raise Unacceptable(f"Cannot read {entry.shown}: {error}")
    if len(data) > LARGEST_FILE:
        raise Unacceptable(f"{entry.shown} is larger than "
                           f"{LARGEST_FILE >> 20} MiB.")
    data = to_utf8(data)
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
        raise Unacceptable(f"No file named {' or '.join(wanted)} was found.")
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
                 and path.suffix.lower() in (".zip", ".c"))]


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
            names = set(wanted)
        if names & seen:
            return True
        seen |= names
    return False
