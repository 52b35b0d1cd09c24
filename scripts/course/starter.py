"""Making a lab's starter files and its solution from the library source."""

import re
import textwrap
from collections.abc import Callable, Collection
from pathlib import Path

import csource
from grading.errors import CourseError
from labs import Lab, read_source


def split_header(lab: Lab, header: str) -> tuple[str, str]:
    """The header with plain declarations, and the code that left it.

    A helper that only the departing functions use leaves with them, unless
    the header's comments show that it is meant for everyone.
    """
    inline = csource.functions(header)
    asked = [inline[name] for name in inline if name in lab.asked]
    declared = csource.replace(header, {
        f.name: f"{f.comment}{f.plain_head};" for f in asked})
    helpers = [f for f in inline.values()
               if f not in asked and not f.comment
               and "ALWAYS_INLINE" in f.head
               and csource.count_uses(f.name, declared) == 1]
    moved = [f"{f.head}\n{f.body}" for f in helpers]
    moved += [f"{f.comment}{f.plain_head}\n{f.body}" for f in asked]
    return (csource.replace(declared, {f.name: "" for f in helpers}),
            "\n\n".join(moved))


def with_values(header: str, values: dict[str, int]) -> str:
    text = read_source(header)
    for name, value in values.items():
        text, count = re.subn(rf"(?m)^(#define {name}) .*", rf"\1 {value}",
                              text)
        if count != 1:
            raise CourseError(f"{header} does not define {name} once: see "
                              "scripts/course/labs.py")
    return text


def changed_headers(lab: Lab) -> dict[str, str]:
    """The headers that differ in this lab, by bare name."""
    changed = {header: with_values(header, values)
               for header, values in lab.pinned.items()}
    if lab.inline_header:
        changed[lab.inline_header], _ = split_header(
            lab, read_source(lab.inline_header))
    for old, new in lab.former_names.items():
        body, guard, end = changed[lab.inline_header].rpartition("#endif")
        changed[lab.inline_header] = (
            f"{body}/* Older solutions define this function under another "
            f"name. */\n#define {old} {new}\n\n{guard}{end}")
    return changed


def solution(lab: Lab,
             read: Callable[[str], str] = read_source) -> dict[str, str]:
    """The reference, as a student would hand it in."""
    files = {Path(path).name: read(path) for path in lab.files.split()}
    if lab.inline_header:
        _, moved = split_header(lab, read(lab.inline_header))
        files[lab.file_names[0]] += f"\n{moved}\n"

    defined = [name for text in files.values()
               for name in csource.functions(text)]
    for name in [*lab.asked, *" ".join(lab.needs.values()).split()]:
        if defined.count(name) != 1:
            raise CourseError(
                f"the {lab.name} lab names {name}(), which is not defined "
                f"once in {lab.files}: see scripts/course/labs.py")
    return files


def stub(lab: Lab, function: csource.Function, last_step: int) -> str:
    number, step = next((number, step)
                        for number, step in enumerate(lab.steps, 1)
                        if function.name in step.writes.split())
    unused = function.parameters + lab.needs.get(function.name, "").split()
    lines = [f"/* TODO: step {number} of README.md, \"{step.title}\". */"
             if number <= last_step else
             f"/* This is step {number}. Leave it for a later checkpoint. */"]
    lines += textwrap.wrap(" ".join(f"(void){name};" for name in unused), 72)
    lines.append("not_written_yet(__func__);")
    body = "".join(f"\t{line}\n" for line in lines)
    return f"{function.comment}{function.head}\n{{\n{body}}}"


def heads_only(text: str, asked: Collection[str]) -> str:
    """Even the reference's types and constants would give its design away."""
    included = re.search(r"^#include.*^#include[^\n]*", text,
                         re.MULTILINE | re.DOTALL)
    parts = ["/* Your allocator. Describe its memory layout here. */\n"
             + (included[0] if included else "")]
    parts += [f"{function.head}\n{{\n}}"
              for name, function in csource.functions(text).items()
              if name in asked]
    return "\n\n".join(parts) + "\n"


def starter(lab: Lab, solved: Collection[str] = (),
            last_step: int = 0) -> dict[str, str]:
    """The files with a TODO for each function that is not among @solved."""
    files = {}
    for name, text in solution(lab).items():
        if lab.from_scratch and not solved:
            text = heads_only(text, lab.asked)
        text = csource.replace(text, {
            function.name: stub(lab, function, last_step or len(lab.steps))
            for function in csource.functions(text).values()
            if function.name in lab.asked and function.name not in solved})
        files[name] = csource.add_include(csource.drop_unused(text), "lab.h")
    return files


def todos(lab: Lab, steps: Collection[int]) -> dict[str, list[str]]:
    """By file, the functions that these steps ask for or try again."""
    asked = [name for number, step in enumerate(lab.steps, 1)
             if number in steps
             for name in f"{step.writes} {step.revisits}".split()] or lab.asked
    return {file: [name for name in csource.functions(text) if name in asked]
            for file, text in solution(lab).items()}


def size(lab: Lab) -> int:
    """The lines of code that the reference adds to the starter, rounded."""
    def lines(files: dict[str, str]) -> int:
        return sum(bool(line.strip(f"{csource.FILLER} \t"))
                   for text in files.values()
                   for line in csource.code_only(text).split("\n")
                   if "(void)" not in line.strip()[:6]
                   and "not_written_yet" not in line)

    return round(lines(solution(lab)) - lines(starter(lab)), -1)


def exports(lab: Lab) -> list[str]:
    """The functions of the student's files that other files call."""
    return [name for text in solution(lab).values()
            for name, function in csource.functions(text).items()
            if not function.is_static] + lab.optional.split()
