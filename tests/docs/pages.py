"""Read a Markdown page: its links, anchors, quoted code and markers."""
import re
from dataclasses import dataclass, field
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

# CONTRIBUTING.md says what each marker means.
BLOCK_MARKERS = ("skip", "fails", "file", "around", "from")
PAGE_MARKERS = ("setup", "makefile", "foreign")
MARKER = re.compile(r"<!--\s*docs:\s*(\w*):?(.*?)-->", re.S)
COMMENT = re.compile(r"<!--.*?-->", re.S)
HTML_LINK = re.compile(r"""\b(?:href|src)=["']([^"']*)""")
HTML_ANCHOR = re.compile(r"""\b(?:id|name)=["']([^"']*)""")


@dataclass(frozen=True)
class Text:
    line: int
    text: str


@dataclass(frozen=True)
class Block(Text):
    language: str
    markers: dict[str, str]


@dataclass
class Page:
    path: Path  # from the root of the tree
    anchors: set[str] = field(default_factory=set)
    links: list[Text] = field(default_factory=list)
    spans: list[Text] = field(default_factory=list)
    rows: list[list[Text]] = field(default_factory=list)  # their code spans
    blocks: list[Block] = field(default_factory=list)
    makefiles: list[Text] = field(default_factory=list)  # beside the top one
    foreign: set[str] = field(default_factory=set)
    faults: list[tuple[int, str]] = field(default_factory=list)

    def fault(self, line: int, message: str) -> None:
        self.faults.append((line, message))


def add_heading(page: Page, title: Token) -> None:
    """The anchor that GitHub gives it."""
    words = "".join(part.content for part in title.children or []
                    if part.type in ("text", "code_inline"))
    anchor = stem = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")
    repeats = 0
    while anchor in page.anchors:
        repeats += 1
        anchor = f"{stem}-{repeats}"
    page.anchors.add(anchor)


def add_html(page: Page, line: int, html: str) -> None:
    html = COMMENT.sub("", html)
    page.links += [Text(line, link) for link in HTML_LINK.findall(html)]
    page.anchors.update(HTML_ANCHOR.findall(html))


def add_inline(page: Page, line: int, parts: list[Token]) -> None:
    for part in parts:
        if part.type in ("softbreak", "hardbreak"):
            line += 1
        elif part.type == "code_inline":
            page.spans.append(Text(line, part.content))
        elif part.type in ("link_open", "image"):
            target = part.attrGet("href") or part.attrGet("src") or ""
            page.links.append(Text(line, str(target)))
        elif part.type == "html_inline":
            add_html(page, line, part.content)


def read_markers(page: Page, line: int, html: str) -> dict[str, str]:
    """Apply the page's markers, and return those for the next block."""
    markers = {}
    for name, text in MARKER.findall(html):
        text = text.strip()
        if name not in BLOCK_MARKERS + PAGE_MARKERS:
            page.fault(line, f"'{name}' is no marker; there are "
                       + ", ".join(BLOCK_MARKERS + PAGE_MARKERS))
        elif not text:
            page.fault(line, f"the marker '{name}' needs a reason or a value")
        elif name == "setup":
            page.blocks.append(Block(line, text + "\n", "sh", {}))
        elif name == "makefile":
            page.makefiles.append(Text(line, text))
        elif name == "foreign":
            page.foreign.update(text.split())
        else:
            markers[name] = text
    return markers


def read_page(root: Path, path: Path) -> Page:
    page = Page(path)
    parser = MarkdownIt("commonmark").enable("table")
    tokens = parser.parse((root / path).read_text(encoding="utf-8"))
    markers: dict[str, str] = {}
    line = row_start = 0

    for token, after in zip(tokens, [*tokens[1:], None]):
        line = token.map[0] + 1 if token.map else line
        if token.type in ("fence", "code_block"):
            page.blocks.append(
                Block(line, token.content, token.info.strip(), markers))
            markers = {}
        elif token.type == "html_block":
            add_html(page, line, token.content)
            markers.update(read_markers(page, line, token.content))
        elif token.type == "heading_open" and after:
            add_heading(page, after)
        elif token.type == "inline":
            add_inline(page, line, token.children or [])
        elif token.type == "tr_open":
            row_start = len(page.spans)
        elif token.type == "tr_close":
            page.rows.append(page.spans[row_start:])

        if markers and (not after or after.type not in
                        ("fence", "code_block", "html_block")):
            page.fault(line, "no block follows this marker")
            markers = {}
    return page
