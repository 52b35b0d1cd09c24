"""Making small mistakes in C functions: every one of three kinds.

A mutant drops a statement, swaps two neighbouring statements, or changes a
comparison. Declarations stay where they are.
"""

import re
from collections import Counter
from dataclasses import dataclass

from kit import csource

COMPARISON = re.compile(r"(?<= )(?:[<>]=?|[=!]=)(?=\s)")
CHANGED = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "==": "!=", "!=": "=="}
DECLARATION = re.compile(r"(?!return\b|else\b|do\b)\w+[ *]+\w")
SPACE = re.compile(rf"[\s{csource.FILLER}]*")
SHOWN = 32


@dataclass(frozen=True)
class Mutant:
    name: str  # made from the code, so it survives edits elsewhere
    function: str
    text: str  # of the whole file


class Statements:
    """The spans of a function's statements, grouped by the block they are in.

    The body of an "if" or a loop is a block, with or without braces.
    """

    def __init__(self, code, start):
        self.code, self.blocks = code, []
        self.body(start)

    def skip(self, at):
        return SPACE.match(self.code, at).end()

    def past(self, at, closer):
        """The index after the next closer that is outside all brackets."""
        depth = 0
        for at in range(at, len(self.code)):
            depth += (self.code[at] in "({") - (self.code[at] in ")}")
            if not depth and self.code[at] == closer:
                return at + 1
        raise ValueError(f"no {closer} ends the statement")

    def body(self, at):
        at, spans = self.skip(at), []
        self.blocks.append(spans)
        if self.code[at] != "{":
            spans.append((at, self.statement(at)))
            return spans[0][1]
        at = self.skip(at + 1)
        while self.code[at] != "}":
            spans.append((at, self.statement(at)))
            at = self.skip(spans[-1][1])
        return at + 1

    def statement(self, at):
        word = re.match(r"\w*", self.code[at:])[0]
        if word == "do":
            return self.past(self.body(at + len(word)), ";")
        if word not in ("if", "for", "while"):
            return self.past(at, ";")
        end = self.body(self.past(at, ")"))
        if word == "if" and re.match(r"else\b", self.code[self.skip(end):]):
            return self.body(self.skip(end) + len("else"))
        return end


def short(code):
    code = " ".join(code.replace(csource.FILLER, "").split())
    return code if len(code) <= SHOWN else f"{code[:SHOWN].rstrip()}..."


def edits(text, function):
    """For each mutant: its description, the span to replace, and with what."""
    code = csource.code_only(text)
    start = function.end - len(function.body)
    for block in Statements(code, start).blocks:
        spans = [span for span in block
                 if not DECLARATION.match(code, span[0])]
        for a, b in spans:
            yield f"drop `{short(code[a:b])}`", a, b, ";"
        for (a, b), (c, d) in zip(spans, spans[1:]):
            yield (f"swap `{short(code[a:b])}` and `{short(code[c:d])}`", a, d,
                   text[c:d] + text[b:c] + text[a:b])
    for found in COMPARISON.finditer(code, start, function.end):
        left = code[:found.start()].split()[-1].lstrip("(")
        right = code[found.end():].split()[0].rstrip(");")
        yield (f"{CHANGED[found[0]]} in `{left} {found[0]} {right}`",
               *found.span(), CHANGED[found[0]])


def mutants(text, names):
    """Those of the named functions that the text defines."""
    seen = Counter()
    for function in csource.functions(text).values():
        if function.name not in names:
            continue
        for description, start, end, new in edits(text, function):
            name = f"{function.name}: {description}"
            seen[name] += 1
            yield Mutant(name + f" ({seen[name]})" * (seen[name] > 1),
                         function.name, text[:start] + new + text[end:])
