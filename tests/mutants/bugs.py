"""The planted bugs: reading them from <layer>.toml, and planting one.

Each [[bug]] table has these keys:

    name      unique among all layers
    file      the source file, from the top of the tree
    function  the function in which the change lies
    find      text that occurs exactly once in the file
    replace   what it becomes
    mistake   one sentence on what the programmer got wrong
    variant   optional: the build whose tests should be asked first
"""
import re
import shutil
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
LAYERS = ("vmalloc", "memblock", "heap", "allocator")

# In kernel style only a function's head starts a line and holds a "(".
FUNCTION_HEAD = re.compile(r"^(?=\w)[^\n(]*?(\w+)\(", re.MULTILINE)


class BugError(Exception):
    """A bug is badly written, or no longer fits the source."""


@dataclass(frozen=True)
class Bug:
    layer: str
    name: str
    file: str
    function: str
    find: str
    replace: str
    mistake: str
    variant: str = "release"

    def mutate(self, source: str) -> str:
        """Return the text of self.file with the bug in it."""
        count = source.count(self.find)
        if count != 1:
            raise BugError(f"{self.name}: {self.find!r} occurs {count} times "
                           f"in {self.file}, expected once")
        if self.find == self.replace:
            raise BugError(f"{self.name}: it changes nothing")
        heads = FUNCTION_HEAD.findall(source, 0, source.index(self.find))
        if heads[-1:] != [self.function]:
            raise BugError(f"{self.name}: {self.find!r} is not inside "
                           f"{self.function}() in {self.file}")
        return source.replace(self.find, self.replace)

    @contextmanager
    def planted(self, tree: Path) -> Iterator[None]:
        """Have the bug in a copy of the tree for the length of a block."""
        if tree.resolve() == ROOT:
            raise BugError("bugs are planted in a copy: see copy_tree()")
        path = tree / self.file
        source = path.read_text()
        path.write_text(self.mutate(source))
        try:
            yield
        finally:
            path.write_text(source)


def load_layer(layer: str) -> list[Bug]:
    """The bugs of one layer, in the order written."""
    path = HERE / f"{layer}.toml"
    try:
        return [Bug(layer=layer, **table)
                for table in tomllib.loads(path.read_text())["bug"]]
    except (tomllib.TOMLDecodeError, KeyError, TypeError) as error:
        raise BugError(f"{path}: {error}") from error


def load() -> list[Bug]:
    """The bugs of all layers, from the lowest up."""
    bugs = [bug for layer in LAYERS for bug in load_layer(layer)]
    names = [bug.name for bug in bugs]
    for name in names:
        if names.count(name) > 1:
            raise BugError(f"two bugs are named {name}")
    return bugs


def copy_tree(destination: Path) -> None:
    """Copy what the libraries and their tests are built from."""
    for folder in (*LAYERS, "scripts", "tests", "docs"):
        shutil.copytree(ROOT / folder, destination / folder,
                        ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy2(ROOT / "Makefile", destination)
