"""Reading a folder, a zip or a tar as a list of files, without unpacking."""

import contextlib
import io
import lzma
import os
import re
import stat
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO

ARCHIVES = (".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz", ".7z", ".rar")
LARGEST_INNER_ARCHIVE = 32 << 20
LARGEST_INNER_TAR = 256 << 20  # when inflated
LARGEST_DOWNLOAD = 4 << 30
ZIP_HAS_UTF8_NAMES = 0x800

READ_ERRORS = (OSError, EOFError, RuntimeError, ValueError, zlib.error,
               lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


class Unacceptable(Exception):
    """The submission cannot be graded; its report says why."""


@dataclass(frozen=True)
class Entry:
    parts: tuple[str, ...]
    read: Callable[[int], bytes]  # at most so many bytes

    @property
    def name(self) -> str:
        return self.parts[-1]

    @property
    def shown(self) -> str:
        return "/".join(self.parts)

    @property
    def is_archive(self) -> bool:
        return self.name.lower().endswith(ARCHIVES)

    def at(self, *parts: str) -> "Entry":
        return replace(self, parts=parts)

    def contents(self, largest: int) -> bytes:
        try:
            data = self.read(largest + 1)
        except READ_ERRORS as error:
            raise Unacceptable(f"Cannot read {self.shown}: {error}")
        if len(data) > largest:
            raise Unacceptable(f"{self.shown} is larger than "
                               f"{largest >> 20} MiB.")
        return data


def is_clutter(name: str) -> bool:
    return (name in ("__MACOSX", "Thumbs.db", "desktop.ini")
            or name.startswith(".") and name.strip(".") != "")


def parts_of(name: str) -> tuple[str, ...]:
    """Nothing, for clutter. macOS writes an accent as a second character."""
    name = unicodedata.normalize("NFC", name)
    parts = tuple(part for part in re.split(r"[/\\]", name)
                  if part.strip("."))
    return () if any(map(is_clutter, parts)) else parts


def read_file(path: Path, most: int) -> bytes:
    with path.open("rb") as file:
        return file.read(min(most, os.fstat(file.fileno()).st_size + 1))


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo,
                most: int) -> bytes:
    # The others are inflated without a bound on their size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is not compressed in the usual way (deflate)")
    with archive.open(member) as file:
        return file.read(most)


def name_in_zip(member: zipfile.ZipInfo) -> str:
    """Many tools write UTF-8 without saying so."""
    if not member.flag_bits & ZIP_HAS_UTF8_NAMES:
        with contextlib.suppress(UnicodeError):
            return member.filename.encode("cp437").decode()
    return member.filename


def zip_entries(archive: zipfile.ZipFile) -> Iterator[Entry]:
    for member in archive.infolist():
        parts = parts_of(name_in_zip(member))
        if parts and not (member.filename.endswith(("/", "\\"))
                          or stat.S_ISLNK(member.external_attr >> 16)):
            yield Entry(parts, partial(read_member, archive, member))


def first_bytes(data: bytes, most: int) -> bytes:
    return data[:most]


def tar_entries(source: IO[bytes], largest: int) -> Iterator[Entry]:
    """A compressed tar can only be read forwards, so it is read at once."""
    with tarfile.open(fileobj=source) as archive:
        for member in archive:
            if member.offset_data + member.size > largest:
                raise ValueError(f"it holds more than {largest >> 20} MiB")
            parts = parts_of(member.name)
            plain = member.isfile() and not member.issparse()
            file = archive.extractfile(member) if parts and plain else None
            if file:
                yield Entry(parts, partial(first_bytes, file.read()))


def archive_entries(source: IO[bytes], name: str, largest: int) -> list[Entry]:
    """By what it is: a site may call any upload handin.tar."""
    try:
        start = source.read(4)
        source.seek(0)
        if start in (b"PK\3\4", b"PK\5\6"):
            return list(zip_entries(zipfile.ZipFile(source)))
        return list(tar_entries(source, largest))
    except READ_ERRORS as error:
        reason = "" if "could not be opened" in str(error) else f": {error}"
        raise Unacceptable(f"{name} is not a readable zip or tar{reason}.")


def inside(entry: Entry, largest: int = LARGEST_INNER_ARCHIVE) -> list[Entry]:
    """An archive's files, as if it were a folder."""
    source = io.BytesIO(entry.contents(largest))
    return [member.at(*entry.parts, *member.parts) for member in
            archive_entries(source, entry.shown,
                            max(largest, LARGEST_INNER_TAR))]


def refuse_link(most: int) -> bytes:
    raise ValueError("it is a link, or an empty folder")


def folder_entries(top: Path, skip: Path) -> Iterator[Entry]:
    """Links are not read: one could lead to the reference, or to a pipe."""
    for path in sorted(top.iterdir()):
        name = unicodedata.normalize("NFC", path.name)
        if is_clutter(name) or path.resolve() == skip:
            continue
        mode = path.lstat().st_mode
        if stat.S_ISREG(mode):
            yield Entry((name,), partial(read_file, path))
        elif stat.S_ISDIR(mode):
            below = list(folder_entries(path, skip))
            for entry in below or [Entry(("",), refuse_link)]:
                yield entry.at(name, *entry.parts)
        else:
            yield Entry((name, ""), refuse_link)


def entries_of(path: Path, skip: Path = Path("/")) -> list[Entry]:
    """An empty folder or a link has an entry with no name, to be noticed."""
    if path.is_dir():
        return list(folder_entries(path, skip.resolve()))
    entry = Entry((path.name,), partial(read_file, path))
    if not entry.is_archive:
        return [entry]
    return archive_entries(io.BytesIO(entry.contents(LARGEST_DOWNLOAD)),
                           path.name, LARGEST_DOWNLOAD)
