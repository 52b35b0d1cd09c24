"""Compare a quotation with the output or the file that it claims to show."""
from __future__ import annotations

import re

ADDRESS = r"0x[0-9a-f]{8,}"
GAP = "..."


def line_pattern(line: str) -> str:
    """Dots are a gap only as a word, since heaplab draws holes with them."""
    if line.strip() == GAP:
        return r"(?:.*\n)*?"
    parts = re.split(rf"({ADDRESS}|(?<!\S){re.escape(GAP)}(?!\S))",
                     line.rstrip())
    return "".join(
        ".*" if part == GAP else
        ADDRESS if re.fullmatch(ADDRESS, part) else
        re.sub(r"(\\ )+", " +", re.escape(part)) if GAP in parts else
        re.escape(part) for part in parts) + r"[ \t]*\n"


def first_stale_line(quote: str, actual: str) -> str | None:
    """None if the quoted lines stand in @actual, one after another."""
    pattern = "^"
    for line in quote.splitlines():
        pattern += line_pattern(line)
        if not re.search(pattern, actual + "\n", re.M):
            return line
    return None
