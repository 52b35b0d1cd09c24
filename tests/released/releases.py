"""Where the copies of each release are, and what the tests of them share.

This folder has the first release's files. second/ has only those that the
second release added or changed. Both call themselves 1.0.0. None of these
files may change to let a test pass.
"""

import os
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

FIRST = Path(__file__).resolve().parent
SECOND = FIRST / "second"
RELEASES = (FIRST, SECOND)
ROOT = FIRST.parents[1]
BUILD = ROOT / "build"
CC = shlex.split(os.environ.get("CC") or "cc")
VARIANTS = ("release", "debug")


def attempt(*argv, env=None, cwd=ROOT):
    kept = {name: value for name, value in os.environ.items()
            if not name.startswith(("MAKE", "MFLAGS", "MYALLOC", "BEHIND"))}
    return subprocess.run(argv, cwd=cwd, env={**kept, **(env or {})},
                          text=True, capture_output=True, timeout=900)


def run(*argv, statuses=(0,), **options):
    done = attempt(*argv, **options)
    if done.returncode not in statuses:
        raise AssertionError(f"{shlex.join(map(str, argv))} gave "
                             f"{done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def listed(name):
    """The lines of a list, from every release that has it."""
    paths = [release / f"lists/{name}.txt" for release in RELEASES]
    lines = [line for path in paths if path.exists()
             for line in path.read_text().splitlines()]
    assert lines, name
    return lines


class Released(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name)

    def whole_copy(self, release, folder):
        """A release's folder, with the files that it left unchanged."""
        copy = self.scratch / release.name / folder
        for source in RELEASES[:RELEASES.index(release) + 1]:
            if (source / folder).exists():
                shutil.copytree(source / folder, copy, dirs_exist_ok=True)
        return copy

    def assert_keeps_fields(self, old, new, place="the top"):
        """Fields may be added. What was null was unknown, and may be known."""
        if old is not None:
            self.assertIs(type(new), type(old), place)
        if isinstance(old, dict):
            self.assertEqual(set(old) - set(new), set(), place)
            for key, value in old.items():
                self.assert_keeps_fields(value, new[key], key)
        elif isinstance(old, list):
            self.assertTrue(new, place)
            for item in new:
                self.assert_keeps_fields(old[0], item, place)
