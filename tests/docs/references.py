"""Check that what a page points at exists: links, paths, names, targets."""
import os
import re
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pages import Page, Text
from source import C_SUFFIXES, Source

FILE_SUFFIXES = (*C_SUFFIXES, ".py", ".sh", ".md", ".mk", ".js", ".awk",
                 ".pml", ".toml", ".ini", ".trace")
PATH = re.compile(r"(?<![\w./*$~<>-])[\w.*][\w./*<>-]*")
PLACEHOLDER = re.compile(r"<\w+>")
CALL = re.compile(r"\b([A-Za-z_]\w*)\(")
# One word with an underscore is a name in the code, and not English.
IDENTIFIER = re.compile(r"(?:struct |enum )?([A-Za-z]\w*_\w+)(?:=.*)?")
MAKE = re.compile(r"(?:^|&&|;|\|)\s*(?:\$ |sudo |\w+=\S+ )*make\b"
                  r"([^#&;|\n]*)", re.M)
NOT_A_GOAL = re.compile(r"""\w+=(?:"[^"]*"|'[^']*'|\S)*|\s\d?>+\s*\S+|"""
                        r"\s-[Cf]\s+\S+|\s-j\s+\d+|\s-\S+")
COMMAND_LANGUAGES = ("sh", "bash", "console")


def goals_in(commands: str) -> list[str]:
    return [goal for words in MAKE.findall(commands.replace("\\\n", " "))
            for goal in NOT_A_GOAL.sub(" ", words).split()]


def check_link(page: Page, link: Text, source: Source,
               pages: dict[Path, Page]) -> None:
    url = urlsplit(link.text)
    if url.scheme or url.netloc or link.text in page.foreign:
        return
    target = page.path
    if url.path:
        target = Path(os.path.normpath(target.parent / unquote(url.path)))
    if str(target) not in source.paths:
        page.fault(link.line, f"the link {link.text} leads to no file")
    elif (url.fragment and target in pages
          and unquote(url.fragment) not in pages[target].anchors):
        page.fault(link.line, f"{target} has no heading #{url.fragment}")


def check_paths(page: Page, quote: Text, source: Source,
                whole_only: bool) -> None:
    """Commands also name the reader's files, so there a folder must lead."""
    for path in PATH.findall(quote.text):
        folder, slash, _ = path.partition("/")
        is_whole = slash and folder != "." and folder in source.paths
        is_file_name = (path == quote.text and not whole_only
                        and folder != "build" and path[0] != "."
                        and path.endswith(FILE_SUFFIXES))
        if ((is_whole or is_file_name) and path not in page.foreign
                and not source.has_path(PLACEHOLDER.sub("*", path))):
            page.fault(quote.line, f"there is no file {path}")


def check_names(page: Page, span: Text, source: Source) -> None:
    alone = IDENTIFIER.fullmatch(span.text)
    for name in {*CALL.findall(span.text), *(alone.groups() if alone else ())}:
        if name not in source.identifiers and name not in page.foreign:
            page.fault(span.line, f"the code has no {name}")


def check_goals(page: Page, quote: Text, targets: set[str]) -> None:
    for goal in set(goals_in(quote.text)) - page.foreign:
        pattern = PLACEHOLDER.sub("*", goal)
        if not any(fnmatchcase(it, pattern) for it in targets):
            page.fault(quote.line, f"make has no target {goal}")


def check_row(page: Page, row: list[Text], source: Source) -> None:
    """A table row that starts with a file lists functions of that file."""
    if not row or Path(row[0].text) not in source.files:
        return
    file = Path(row[0].text)
    for span in row[1:]:
        name = span.text.removesuffix("()")
        if (name != span.text and file.suffix in C_SUFFIXES
                and not source.defines(file, re.escape(name))):
            page.fault(span.line, f"{file} does not define {span.text}")


def targets_for(page: Page, source: Source) -> set[str]:
    targets = set(source.targets)
    for makefile in page.makefiles:
        if Path(makefile.text) in source.files:
            targets |= source.plain_targets(Path(makefile.text))
        else:
            page.fault(makefile.line, f"there is no file {makefile.text}")
    return targets


def check_references(page: Page, source: Source,
                     pages: dict[Path, Page]) -> None:
    targets = targets_for(page, source)
    for link in page.links:
        check_link(page, link, source, pages)
    for span in page.spans:
        check_paths(page, span, source, whole_only=False)
        check_names(page, span, source)
        check_goals(page, span, targets)
    for row in page.rows:
        check_row(page, row, source)
    for block in page.blocks:
        if block.language in COMMAND_LANGUAGES and "skip" in block.markers:
            check_paths(page, block, source, whole_only=True)
            check_goals(page, block, targets)
