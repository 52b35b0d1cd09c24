"""Reading a CSV or tab-separated file, and writing it back in the same form.

A course site accepts the form that it exported, and a spreadsheet program may
have saved the file in another, so the encoding and the separator are detected.
"""

import codecs
import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from grading.errors import CourseError
from grading.textfile import write_bytes_whole

SEPARATORS = ",;\t"
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"), (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"))
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass
class Table:
    rows: list[list[str]]  # the first has the names of the columns
    encoding: str = "utf-8"
    byte_order_mark: bytes = codecs.BOM_UTF8
    separator: str = ","
    quote_all: bool = False
    line_end: str = "\r\n"

    def column(self, *names: str) -> Optional[int]:
        """The index of the first of these columns that the table has."""
        header = [plain(cell) for cell in self.rows[0]]
        return next((header.index(plain(name)) for name in names
                     if plain(name) in header), None)

    def write(self, path: Path) -> None:
        text = io.StringIO()
        # The writer quotes a line break only if its own line end has that one.
        writer = csv.writer(
            text, delimiter=self.separator, lineterminator="\r\n",
            quoting=csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL)
        for row in self.rows:
            writer.writerow(row)
            text.seek(text.tell() - 2)
            text.truncate()
            text.write(self.line_end)
        write_bytes_whole(path, self.byte_order_mark + text.getvalue().encode(
            self.encoding, error_handler(self.encoding)))


def plain(text: str) -> str:
    """The text for comparisons: case and spacing make no difference."""
    return " ".join(text.replace("\u200b", "").split()).casefold()


def number_in(cell: str) -> Optional[float]:
    """The number in a cell, written with a decimal point or comma."""
    found = re.fullmatch(r"\+?([0-9]*)(?:[.,]([0-9]*))?", cell.strip())
    if not found or not (found[1] or found[2]):
        return None
    return float(f"{found[1]}.{found[2] or 0}")


def error_handler(encoding: str) -> str:
    """Bytes in an unknown code page pass through unchanged."""
    return "surrogateescape" if encoding == "utf-8" else "surrogatepass"


def encoding_of(data: bytes) -> tuple[bytes, str]:
    for byte_order_mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(byte_order_mark):
            return byte_order_mark, encoding
    if data[:2].count(0) == 1:
        return b"", "utf-16-be" if data[0] == 0 else "utf-16-le"
    return b"", "utf-8"


def read_table(path: Path) -> Table:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise CourseError(f"cannot read {path}: {error.strerror}") from None
    if data.startswith(WORKBOOK_STARTS):
        raise CourseError(f"{path} is a workbook or an archive: save it as "
                          "CSV")
    byte_order_mark, encoding = encoding_of(data)
    try:
        text = data[len(byte_order_mark):].decode(encoding,
                                                  error_handler(encoding))
        # Excel accepts a first line that names the separator.
        text = re.sub(r"\A[\ufeff\s]*(?:sep=.\s+)?", "", text).rstrip("\x1a")
        header = re.split(r"[\r\n]", re.sub(r'"[^"]*"', '""', text))[0]
        separator = max(SEPARATORS, key=header.count)
        rows = [row for row in csv.reader(io.StringIO(text, newline=""),
                                          delimiter=separator, strict=True)
                if "".join(row).strip()]
    except (UnicodeError, csv.Error) as error:
        raise CourseError(f"{path} is not a readable CSV file: "
                          f"{error}") from None
    if not rows:
        raise CourseError(f"{path} is empty")
    for row in rows:
        if "".join(row[len(rows[0]):]).strip():
            raise CourseError(
                f"{path}: the row that starts with {row[0]!r} has more cells "
                "than the first row, which must name the columns")
        row += [""] * (len(rows[0]) - len(row))
    return Table(rows, encoding, byte_order_mark, separator,
                 quote_all=not header.strip(f'"{separator}'),
                 line_end="\r\n" if "\r" in text else "\n")
