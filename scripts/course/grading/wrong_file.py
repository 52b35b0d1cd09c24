"""Noticing that the graded file may not be the one with the student's work."""

import re

from grading.archive import Entry, Unacceptable
from grading.submission import Submission, source_of, with_archives_opened

COMMENT = re.compile(rb"/\*.*?\*/|//[^\n]*", re.DOTALL)
# Also what an editor or a hurried student makes of the ending.
SOURCE_NAME = re.compile(r".*\.(?:c|cc|cpp|h|txt)(?:[^a-z].*)?", re.IGNORECASE)
MOST_NAMES_SHOWN = 5


def body_of(function: str, source: bytes) -> bytes:
    """The function's code up to its first closing brace, if it is defined."""
    found = re.search(rb"\b%s\s*\([^;{}()]*\)\s*(\{[^}]*)" % function.encode(),
                      COMMENT.sub(b" ", source))
    return found[1] if found else b""


def untouched_starters(submission: Submission,
                       todos: dict[str, list[str]]) -> list[str]:
    """A name added in a comment, or an older starter, makes no difference."""
    return [f"{name} is the untouched starter: none of its functions is "
            "written." for name, functions in todos.items()
            if functions and name in submission.files and all(
                b"not_written_yet" in body_of(function, submission.files[name])
                for function in functions)]


def unused_solutions(submission: Submission, handed_in: list[Entry],
                     functions: list[str]) -> list[str]:
    doubts = []
    for entry in with_archives_opened(handed_in)[0]:
        if (entry.shown in submission.seen
                or not SOURCE_NAME.fullmatch(entry.name)):
            continue
        try:
            source = source_of(entry)
        except Unacceptable:
            continue
        defined = [name for name in functions if body_of(name, source)]
        # The kit has a default myrealloc(), and may be handed in too.
        if defined and b"__attribute__((weak)) void *myrealloc" not in source:
            doubts.append(f"{entry.shown} defines {defined[0]}(), but was not "
                          "graded.")
    return doubts[:MOST_NAMES_SHOWN]
