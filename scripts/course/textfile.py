"""Reading text however it was saved, and the error that all modules raise."""

import codecs


class CourseError(Exception):
    """A mistake that the user can put right; shown without a traceback."""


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
    return to_utf8(data).decode(errors="replace")


def printable(text: str) -> str:
    """The text without anything that could steer a terminal."""
    return "".join(char if char.isprintable() or char in "\n\t" else "?"
                   for char in text)
