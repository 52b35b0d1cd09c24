"""Finding submissions that resemble the reference solution or each other.

The comparison is sim_c's, from the package similarity-tester. It finds runs of
equal tokens, and ignores names, constants, comments and layout. This module
first removes the starter's code, which every student has.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import csource
from grading.errors import CourseError

PROGRAM = "sim_c"
NOT_INSTALLED = ("Nothing was checked for copying, because sim_c is not "
                 "installed. It is in the package similarity-tester.")

# docs/grading.md shows how similar honest solutions are with these values.
SHORTEST_RUN = 16  # in tokens
CLOSE_MATCH = 70  # percent
# Shorter work is not compared. Pieces of 100 tokens from independent solutions
# matched the reference by up to 87%.
FEWEST_TOKENS = 200

TOKEN = re.compile(r"\w+|->|\+\+|--|<<=?|>>=?|&&|\|\||[-+*/%&|^<>=!]=|\S",
                   re.ASCII)
NAME = re.compile(r"\w+")
RESULT = re.compile(r"^(\d+)\.c consists for (\d+) % of (\d+)\.c material",
                    re.MULTILINE)

Tokens = list[str]


@dataclass(frozen=True)
class Pair:
    first: str
    second: str
    first_share: int  # the percentage of its code that the second has too
    second_share: int

    @property
    def share(self) -> int:
        return max(self.first_share, self.second_share)


def is_installed() -> bool:
    return bool(shutil.which(PROGRAM))


def definitions(texts: Iterable[str]) -> Iterator[Tokens]:
    """Each function, type or variable, without comments and directives."""
    for text in texts:
        code = csource.DIRECTIVE.sub(" ", csource.PROSE.sub(
            lambda prose: " " if prose[0][0] == "/" else " 0 ", text))
        depth, tokens = 0, []
        for token in TOKEN.findall(code):
            tokens.append(token)
            depth = max(0, depth + (token == "{") - (token == "}"))
            if not depth and token in ("}", ";"):
                yield tokens
                tokens = []
        if tokens:
            yield tokens


def shape(tokens: Tokens) -> str:
    """What stays the same when code is renamed and reformatted."""
    return NAME.sub("x", " ".join(without_braces(tokens)))


def without_braces(tokens: Tokens) -> Tokens:
    return [token for token in tokens
            if token not in ("{", "}") and token.isascii()]


def own_code(texts: Iterable[str], starter: Iterable[str]) -> Tokens:
    """The code without the starter's definitions and function heads."""
    given = list(definitions(starter))
    shapes = {shape(tokens) for tokens in given}
    heads = {shape(tokens[:tokens.index("{")]) for tokens in given
             if "{" in tokens}
    own = []
    for tokens in definitions(texts):
        body = tokens.index("{") if "{" in tokens else 0
        if shape(tokens) not in shapes:
            own += without_braces(tokens[body:] if shape(tokens[:body])
                                  in heads else tokens)
    return own


def compare(codes: dict[str, Tokens]) -> list[Pair]:
    """The pairs that share any code, with the most similar first.

    Code that is too short to tell anything from is left out.
    """
    names = [name for name, code in codes.items()
             if len(code) >= FEWEST_TOKENS]
    if len(names) < 2:
        return []
    files = [f"{index}.c" for index in range(len(names))]
    with tempfile.TemporaryDirectory() as scratch:
        for file, name in zip(files, names):
            Path(scratch, file).write_text(
                " ".join(codes[name]).replace("; ", ";\n") + "\n")
        done = subprocess.run(
            [PROGRAM, "-a", "-e", "-p", "-T", f"-r{SHORTEST_RUN}", *files],
            cwd=scratch, errors="replace", capture_output=True)
    if done.returncode:
        raise CourseError(f"{PROGRAM} failed: {done.stderr.strip()}")
    shares = {(int(one), int(other)): int(share)
              for one, share, other in RESULT.findall(done.stdout)}
    pairs = [Pair(names[one], names[other], shares.get((one, other), 0),
                  shares.get((other, one), 0))
             for one, other in sorted({(min(key), max(key))
                                       for key in shares})]
    return sorted(pairs, key=lambda pair: (
        -pair.share, -pair.first_share - pair.second_share))
