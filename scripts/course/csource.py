"""Finding and removing functions in C source, by name.

This is no parser. It needs balanced braces, and a blank line between a
function and whatever stands above it, as the project's style has.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass

from grading.errors import CourseError

PROSE = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|"""
                   r"""'(?:\\.|[^'\\\n])*'""", re.DOTALL)
DIRECTIVE = re.compile(r"^[ \t]*#(?:\\\n|[^\n])*", re.MULTILINE)
ATTRIBUTE = re.compile(r"__attribute__\s*\(\((?:[^()]|\([^()]*\))*\)\)")
INLINE = re.compile(r"^static\s+(?:inline|ALWAYS_INLINE)\s+")
INCLUDE = re.compile(r'^#include "([^"]+)"\n', re.MULTILINE)

# Stands in for each character of a comment or string.
FILLER = "\x01"


@dataclass(frozen=True)
class Function:
    name: str
    comment: str  # what stands directly above it
    head: str
    body: str
    start: int
    end: int

    @property
    def is_static(self) -> bool:
        return bool(re.search(r"\bstatic\b", self.head))

    @property
    def is_test(self) -> bool:
        return self.head.startswith("TEST")

    @property
    def parameters(self) -> list[str]:
        inside = self.head[self.head.index("(") + 1:]
        return [name for name in re.findall(r"(\w+)\s*[,)]", inside)
                if name != "void"]

    @property
    def plain_head(self) -> str:
        """The head of an inline function, for a plain one."""
        if not INLINE.match(self.head):
            return self.head
        return " ".join(INLINE.sub("", self.head).split())


def code_only(text: str) -> str:
    return PROSE.sub(lambda match: FILLER * len(match[0]), text)


def function_at(text: str, code: str, after: int, opening: int,
                end: int) -> Function:
    blank = code.rfind("\n\n", after, opening)
    start = blank + 2 if blank >= 0 else after
    head_at = opening - len(code[start:opening].lstrip(FILLER + ";\n\t "))
    head = text[head_at:opening].rstrip()
    name = re.search(r"(?:TEST\s*\(\s*)?(\w+)\s*[(,)]",
                     ATTRIBUTE.sub("", head))
    if not name:
        raise CourseError(f"cannot find the name in {head!r}")
    return Function(name[1], text[start:head_at], head, text[opening:end],
                    start, end)


def functions(text: str) -> dict[str, Function]:
    """The functions and TEST()s that the text defines, in its order."""
    code = DIRECTIVE.sub(lambda match: ";" * len(match[0]), code_only(text))
    found = {}
    depth = after = opening = 0
    for token in re.finditer(r"[{};]", code):
        if token[0] == "{":
            opening = opening if depth else token.start()
            depth += 1
            continue
        depth -= token[0] == "}"
        if depth:
            continue
        head = code[after:opening].rstrip(FILLER + "\n\t ")
        if token[0] == "}" and head.endswith(")") and "=" not in head:
            function = function_at(text, code, after, opening, token.end())
            found[function.name] = function
        after = token.end()
    return found


def replace(text: str, changes: dict[str, str]) -> str:
    """Put new text in the place of each named function and its comment."""
    for function in reversed(functions(text).values()):
        if function.name in changes:
            text = (text[:function.start] + changes[function.name]
                    + text[function.end:])
    return re.sub(r"\n{3,}", "\n\n", text).rstrip("\n") + "\n"


def count_uses(name: str, text: str) -> int:
    """A member that happens to have the same name does not count."""
    return len(re.findall(rf"(?<![\w.])(?<!->){name}\b", code_only(text)))


def drop_unused(text: str, keep: Collection[str] = ()) -> str:
    """Remove the static functions that nothing else in the text uses."""
    while True:
        unused = {name: "" for name, function in functions(text).items()
                  if function.is_static and name not in keep
                  and count_uses(name, text)
                  == count_uses(name, text[function.start:function.end])}
        if not unused:
            return text
        text = replace(text, unused)


def includes(text: str) -> list[str]:
    """The headers that the text includes in quotes."""
    return INCLUDE.findall(text)


def add_include(text: str, header: str) -> str:
    first = INCLUDE.search(text)
    at = first.start() if first else 0
    return f'{text[:at]}#include "{header}"\n{text[at:]}'
