"""Reading text in any encoding, and writing files safely."""

import codecs
from pathlib import Path


def to_utf8(data: bytes) -> bytes:
    """Undo byte-order marks, UTF-16, UTF-32 and foreign line ends.

    Bytes in a legacy code page are kept: they can only be in comments.
    """
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        data = data.decode("utf-32", "replace").encode()
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    elif data[:2].count(0) == 1:
        order = "be" if data[0] == 0 else "le"
        data = data.decode(f"utf-16-{order}", "replace").encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
    return data.replace(b"\r", b"\n").rstrip(b"\x1a")


def decode(data: bytes) -> str:
    """What is not UTF-8 most likely comes from Windows."""
    data = to_utf8(data)
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def write_whole(path: Path, text: str) -> None:
    write_bytes_whole(path, text.encode(errors="replace"))


def write_bytes_whole(path: Path, data: bytes) -> None:
    """An interruption leaves the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    fresh = path.with_name(f".{path.name}.new")
    fresh.write_bytes(data)
    fresh.replace(path)


def printable(text: str) -> str:
    """The text without anything that could steer a terminal."""
    return "".join(char if char.isprintable() or char in "\n\t" else "?"
                   for char in text)
