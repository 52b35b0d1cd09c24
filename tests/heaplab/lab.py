"""What heaplab's tests share: running it, and a folder for each test."""

import json
import os
import pty
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TRACES = ROOT / "tests/traces"
EXAMPLES = ROOT / "docs/examples"
ALLOCATORS = ROOT / "tests/heaplab/allocators"
FIXTURES = ROOT / "build/heaplab"
HEAPLAB = ROOT / "build/release/heaplab"

FITS = ("first", "best", "worst")
ENGINES = FITS + ("myalloc", "pool", "libc")
RECORDED = ("cc1", "git", "perl", "python", "sqlite")


def blocks_drawn(line):
    """(size, id) of each block in one of step's drawings."""
    return [(int(size), int(owner) if owner else None) for owner, size
            in re.findall(r"\|[=.]+(?:(\d+):)?(\d+)", line)]


def line_of(allocator, mark):
    """The number of the line of a test allocator that ends with the mark."""
    lines = (ALLOCATORS / allocator).read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1)
                if line.endswith(mark))


class LabTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="heap lab ")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str)
                         else content)
        return name

    def copy_allocator(self, name, new_name=None):
        return self.write(new_name or name, (ALLOCATORS / name).read_text())

    def heaplab(self, *args, status=0, env=None, program=HEAPLAB, **more):
        done = subprocess.run(
            [program, *map(str, args)], cwd=self.folder, timeout=120,
            env={**os.environ, **(env or {})}, capture_output=True,
            errors="replace", **more)
        self.assertEqual(done.returncode, status, (args, done.stderr))
        return done

    def results(self, *args, **more):
        return json.loads(self.heaplab("run", "--json", *args, **more).stdout)

    def steps(self, trace, *args, **more):
        return json.loads(self.heaplab("step", "-", "--json", *args,
                                       input=trace, **more).stdout)

    def generate(self, *args):
        self.heaplab("gen", "-o", "made.trace", *args)
        return (self.folder / "made.trace").read_text()

    def on_terminal(self, *args, env=None):
        """What heaplab shows when both its outputs are a terminal."""
        screen, terminal = pty.openpty()
        settings = {"PATH": os.environ["PATH"], "TERM": "xterm", **(env or {})}
        shown = b""
        with subprocess.Popen([HEAPLAB, *map(str, args)], cwd=self.folder,
                              stdout=terminal, stderr=terminal, env=settings):
            os.close(terminal)
            try:
                while chunk := os.read(screen, 65536):
                    shown += chunk
            except OSError:  # how a terminal ends
                pass
        os.close(screen)
        return shown.decode()
