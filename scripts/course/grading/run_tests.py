"""Running a lab's test program, and reading what it says of each test."""

import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Optional

from grading.rubric import FIRST_HIDDEN_LINE, Item
from grading.sandbox import Sandbox
from grading.textfile import printable

LONGEST_MESSAGE = 4000
OUT_OF_TIME = "Not finished: the time for this submission ran out."
FIGURE = re.compile(r"(\d+\.\d+)(?:%| million| instructions) .*")
PLACE = re.compile(r"[\w/]+\.c:(\d+)")
SCRATCH = re.compile(r"\(in /[^)\n]*/build/tests\)")


@dataclass(frozen=True)
class Outcome:
    share: float  # of the item's points
    message: str = ""
    figure: Optional[float] = None  # what was measured


def shorten(text: str) -> str:
    text = printable(text.strip("\n")[:LONGEST_MESSAGE + 1])
    return text[:-1] + "\n..." if len(text) > LONGEST_MESSAGE else text


def for_students(text: str) -> str:
    """Without margins, and without places that are not in their folder."""
    text = re.sub(r"^(==\d+== ?| {8})", "", text, flags=re.MULTILINE)
    text = SCRATCH.sub("(given code)", shorten(text))
    return PLACE.sub(lambda place: "a hidden test" if int(place[1][:9])
                     >= FIRST_HIDDEN_LINE else place[0], text)


def run_tests(box: Sandbox, program: Sequence[str], items: list[Item],
              settings: dict[str, str]) -> dict[str, Outcome]:
    """A test passes only if the runner says so, with this run's token."""
    if not items:
        return {}
    token = secrets.token_hex(16)
    result = box.run(
        [*program, *(word for item in items for word in item.arguments)],
        {**settings, "LAB_TOKEN": token, "LAB_KEEP_GOING": "1"})
    *records, rest = re.split(rf"^{token} (passed|failed) \w+\n",
                              result.output, flags=re.MULTILINE)
    silence = Outcome(0, OUT_OF_TIME if result.timed_out else shorten(
        f"The test program ended before this test had finished.\n{rest}"))
    outcomes = dict.fromkeys((item.name for item in items), silence)
    for item, text, verdict in zip(items, records[::2], records[1::2]):
        message, passed = for_students(text), verdict == "passed"
        figure = FIGURE.fullmatch(message.rpartition("\n")[2])
        outcomes[item.name] = Outcome(
            passed, message, float(figure[1]) if passed and figure else None)
    return outcomes
