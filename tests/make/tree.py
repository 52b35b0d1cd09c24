"""What the tests of the build share: commands, and a copy of the source."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

LAYERS = ("vmalloc", "memblock", "heap", "allocator")
# What the make that runs these tests would otherwise pass on to theirs.
INHERITED = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BEHIND_FRONT", "CC",
             "CFLAGS", "CPPFLAGS", "LDFLAGS", "STATS", "LAYER_CHECK", "V",
             "PREFIX", "DESTDIR", "BINDIR", "LIBDIR", "INCLUDEDIR", "MANDIR",
             "DATADIR")


def attempt(*argv, env=None, **options):
    """Run a command; its errors are part of its output."""
    kept = {k: v for k, v in os.environ.items() if k not in INHERITED}
    return subprocess.run([str(word) for word in argv], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          env={**kept, **(env or {})}, timeout=600, **options)


def run(*argv, **options):
    """The output of a command that must succeed."""
    done = attempt(*argv, **options)
    if done.returncode:
        raise AssertionError(f"{done.args} gave exit status "
                             f"{done.returncode}:\n{done.stdout}")
    return done.stdout


def scratch_folder(add_cleanup):
    folder = tempfile.TemporaryDirectory(prefix="myalloc-test-")
    add_cleanup(folder.cleanup)
    return Path(folder.name)


class TreeTest(unittest.TestCase):
    """Tests that share a copy of the source, in a path with a space."""

    @classmethod
    def setUpClass(cls):
        cls.tree = scratch_folder(cls.addClassCleanup) / "my tree"
        for folder in (*LAYERS, "scripts", "tests", "docs"):
            if Path(folder).exists():
                shutil.copytree(folder, cls.tree / folder)
        shutil.copy("Makefile", cls.tree)

    def make(self, *words, how=run):
        return how("make", "-j2", "CFLAGS=-O0", *words, cwd=self.tree)

    def plant(self, path, text):
        file = self.tree / path
        file.write_text(text)
        self.addCleanup(file.unlink, missing_ok=True)
        return file
