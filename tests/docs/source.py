"""What a source tree holds: its files, identifiers and make targets."""
import os
import re
import subprocess
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

C_SUFFIXES = (".c", ".h", ".cpp", ".hpp")
C_COMMENT = re.compile(r"/\*.*?\*/", re.S)
# These quote the code, and may still have a name that it has lost.
QUOTING = ("*.md", "*.1", "*.toml", "*.trace", "*.png", "tests/docs/*")
NOT_SOURCE = ("build", ".git", "__pycache__", ".mypy_cache", "node_modules")
OUTER_MAKE = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BEHIND_FRONT", "V")


def environment() -> dict[str, str]:
    """Ours, as if no make had started us and no option were set."""
    return {name: value for name, value in os.environ.items()
            if name not in OUTER_MAKE and not name.startswith("MYALLOC_")}


class Source:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.files: list[Path] = []
        # Not from git: a tarball has none.
        for folder, folders, names in os.walk(root):
            folders[:] = sorted(set(folders) - set(NOT_SOURCE))
            self.files += [Path(folder, name).relative_to(root)
                           for name in sorted(names)]
        self.paths = {str(path) for file in self.files
                      for path in (file, *file.parents)}

    def code(self, file: Path) -> str:
        text = (self.root / file).read_text("utf-8", errors="replace")
        return C_COMMENT.sub("", text) if file.suffix in C_SUFFIXES else text

    def has_path(self, pattern: str) -> bool:
        """A page may leave out the folders in front."""
        return any(fnmatchcase("/" + path, "*/" + pattern.rstrip("/"))
                   for path in self.paths)

    def defines(self, file: Path, function: str) -> bool:
        """In this style, only definitions and prototypes start a line."""
        return bool(re.search(rf"^(\S.*\W)?{function}\(", self.code(file),
                              re.M))

    @cached_property
    def identifiers(self) -> set[str]:
        return {word for file in self.files
                if not any(fnmatchcase(str(file), it) for it in QUOTING)
                for word in re.findall(r"\w+", self.code(file))}

    def plain_targets(self, makefile: Path) -> set[str]:
        """For a makefile that cannot run in this tree."""
        rules = re.findall(r"^([\w -]+):(?!=)", self.code(makefile), re.M)
        return set(" ".join(rules).split())

    @cached_property
    def targets(self) -> set[str]:
        """From make itself, as many are made by macros."""
        rules = subprocess.run(
            ["make", "-pqr", "BEHIND_FRONT=1", "help"], cwd=self.root,
            env={**environment(), "LC_ALL": "C"}, capture_output=True,
            text=True, errors="replace").stdout
        return set(re.findall(r"(?<!# Not a target:\n)^([^\s#:=]+):(?!=)",
                              rules, re.M))
