"""Run a page's blocks in order, in a copy of the tree that is theirs alone."""
from __future__ import annotations

import contextlib
import os
import re
import shutil
import signal
import subprocess
import tempfile
from functools import cached_property
from pathlib import Path

from pages import Block, Page
from quotes import first_stale_line
from references import goals_in
from source import Source, environment

TIMEOUT_SECONDS = 300
OUTPUT_LINES_SHOWN = 40
FRAGMENT_PLACE = "@@"
LIBRARIES = "-lallocator -lheap -lmemblock -lvmalloc -pthread"
COMPILERS = {"c": "${CC:-cc}", "cpp": "${CXX:-c++}"}

# A forgotten marker must not change the machine, or start this check again.
REACHES_OUT = re.compile(r"\b(sudo|apt|apt-get)\s|\b(https?|ssh|git)://|"
                         r"\.ci/run")
GOALS_NEVER_RUN = {"setup", "setup-all", "install", "uninstall", "check-all",
                   "check-docs"}

# As in a reader's terminal, the folder and the exports last between blocks.
PRELUDE = """\
. "$HOME/state"
trap '{ export -p; printf "cd %q\\n" "$PWD"; } >"$HOME/state"' EXIT
set -e -o pipefail
"""


class Fault(Exception):
    pass


def tail(output: str) -> str:
    return "".join(f"\n    {line}"
                   for line in output.splitlines()[-OUTPUT_LINES_SHOWN:])


class Terminal:
    def __init__(self, source: Source, built: list[Path], home: Path) -> None:
        self.source, self.built, self.home = source, built, home
        self.output: str | None = None  # of the last block that ran

    @cached_property
    def tree(self) -> Path:
        """The copies keep their dates, so make finds nothing to rebuild."""
        tree = self.home / "myalloc"
        for path in self.source.files + self.built:
            original = self.source.root / path
            (tree / path).parent.mkdir(parents=True, exist_ok=True)
            if original.is_dir():
                shutil.copytree(original, tree / path)
            else:
                shutil.copy2(original, tree / path, follow_symlinks=False)
        (self.home / "state").touch()
        return tree

    def run(self, commands: str, must_fail: bool) -> None:
        env = environment()
        env.update(HOME=str(self.home), TMPDIR=str(self.home), COLUMNS="80",
                   ORIGINAL=str(self.source.root),
                   PATH=f"{self.tree}/build/release:{env['PATH']}")
        with tempfile.TemporaryFile("w+", errors="replace") as log:
            shell = subprocess.Popen(
                ["bash", "-c", PRELUDE + commands], cwd=self.tree, env=env,
                stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                start_new_session=True)
            try:
                status = shell.wait(TIMEOUT_SECONDS)
            except subprocess.TimeoutExpired:
                raise Fault(f"it ran for over {TIMEOUT_SECONDS} s") from None
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(shell.pid, signal.SIGKILL)
                shell.wait()
            log.seek(0)
            self.output = log.read()
        if bool(status) != must_fail:
            raise Fault(f"it ended with status {status}"
                        + (", but is marked to fail" if must_fail else "")
                        + tail(self.output))


def compare(quote: str, actual: str, what: str) -> None:
    stale = first_stale_line(quote, actual)
    if stale is not None:
        raise Fault(f"{what} does not have this line here:\n  {stale}\n"
                    f"  it ends:{tail(actual)}")


def run_commands(block: Block, terminal: Terminal) -> None:
    if (REACHES_OUT.search(block.text)
            or GOALS_NEVER_RUN.intersection(goals_in(block.text))):
        raise Fault("it installs, downloads or runs CI, so mark it 'skip'")
    terminal.run(block.text, "fails" in block.markers)


def run_program(block: Block, terminal: Terminal) -> None:
    around = block.markers.get("around", FRAGMENT_PLACE)
    if FRAGMENT_PLACE not in around:
        raise Fault(f"its 'around' has no {FRAGMENT_PLACE} for it to go in")
    program = terminal.tree / f"quoted.{block.language}"
    program.write_text(around.replace(FRAGMENT_PLACE, block.text) + "\n")
    terminal.run(f'cd "$HOME/myalloc"; {COMPILERS[block.language]} -Wall '
                 f"-Wextra -Werror -Ibuild/include {program.name} -o quoted "
                 f"-Lbuild/debug {LIBRARIES}", must_fail=False)
    terminal.run("./quoted", "fails" in block.markers)


def check_block(block: Block, terminal: Terminal) -> None:
    markers = block.markers
    if "file" in markers:
        (terminal.tree / markers["file"]).write_text(block.text)
    if "skip" in markers:
        return
    if "from" in markers:
        file = terminal.source.root / markers["from"]
        if not file.is_file():
            raise Fault(f"there is no file {markers['from']}")
        compare(block.text, file.read_text(), markers["from"])
    elif block.language in COMPILERS:
        run_program(block, terminal)
    elif "file" in markers:
        return
    elif block.language in ("sh", "bash"):
        run_commands(block, terminal)
    elif block.language == "text" and terminal.output is not None:
        compare(block.text, terminal.output, "the output")
    else:
        raise Fault("it is not sh, c, cpp or the text that one of those "
                    "printed, so it needs a marker; see CONTRIBUTING.md")


def check_blocks(page: Page, source: Source, built: list[Path]) -> None:
    with tempfile.TemporaryDirectory(prefix="myalloc-docs-") as home:
        terminal = Terminal(source, built, Path(home))
        for block in page.blocks:
            try:
                check_block(block, terminal)
            except Fault as fault:
                page.fault(block.line, f"this block is wrong: {fault}")
