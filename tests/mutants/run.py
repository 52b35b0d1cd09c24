"""Plant each bug in a copy of the tree, and show which test catches it.

A bug is put to its own layer's suite only, in one build after another, until
a test fails. With --compile, only check that each still applies and compiles.
"""

from __future__ import annotations

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from bugs import ROOT, Bug, BugError, copy_tree, load

VARIANTS = ("release", "debug", "tsan")
BUILD_SECONDS = 900

# A line of Check's TAP log: "not ok 3 - file:case:test: message".
FAILURE = re.compile(r"^not ok \d+ - ([^:]*):[^:]*:([^:]*): (.*)")
MESSAGE_WIDTH = 100


class Broken(Exception):
    """Something went wrong that says nothing about the tests' strength."""


def make(tree: Path, target: str) -> str:
    """Build a target, and return what make printed."""
    jobs = f"-j{len(os.sched_getaffinity(0))}"
    try:
        result = subprocess.run(
            ["make", "--no-print-directory", jobs, "WERROR=0", target],
            cwd=tree, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            text=True, timeout=BUILD_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise Broken(f"make {target} timed out") from error
    if result.returncode:
        raise Broken(f"make {target} failed:\n{result.stdout}")
    return result.stdout


def first_failure(tree: Path, variant: str, layer: str) -> str | None:
    """Run a suite until a test fails. Return that test and its message."""
    program = f"build/{variant}/tests/test_{layer}"
    make(tree, program)
    prefix = make(tree, f"test-prefix-{variant}").strip()

    # Check passes SIGTERM on to the running test and to its own process group,
    # which therefore must not be ours.
    with subprocess.Popen(
            f"exec env CK_TAP_LOG_FILE_NAME=- {prefix} {program}", shell=True,
            cwd=tree, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
            text=True, errors="replace", start_new_session=True) as suite:
        assert suite.stdout
        try:
            for line in suite.stdout:
                if found := FAILURE.match(line):
                    file, test, message = found.groups()
                    return (f"{test} ({file}, {variant})\n"
                            f"{'':12}{message[:MESSAGE_WIDTH]}")
            suite.wait()
        finally:
            suite.terminate()
    if suite.returncode:
        raise Broken(f"{program} ended with status {suite.returncode}, "
                     "but no test failed")
    return None


class Trial:
    """A copy of the tree, and the suites known to pass in it unchanged."""

    def __init__(self, tree: Path) -> None:
        copy_tree(tree)
        self.tree = tree
        self.sound: set[tuple[str, str]] = set()

    def require_passing(self, variant: str, layer: str) -> None:
        if (variant, layer) in self.sound:
            return
        if failure := first_failure(self.tree, variant, layer):
            raise Broken(f"with no bug planted, this test fails: {failure}")
        self.sound.add((variant, layer))

    def catcher(self, bug: Bug) -> str | None:
        for variant in dict.fromkeys((bug.variant, *VARIANTS)):
            self.require_passing(variant, bug.layer)
            with bug.planted(self.tree):
                if failure := first_failure(self.tree, variant, bug.layer):
                    return failure
        return None


def hunt(bugs: list[Bug]) -> bool:
    survivors = 0
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        trial = Trial(Path(folder))
        for bug in bugs:
            if test := trial.catcher(bug):
                print(f"  caught   {bug.name}: {test}", flush=True)
            else:
                print(f"  SURVIVED {bug.name}: {bug.mistake}", flush=True)
                survivors += 1
    print(f"{len(bugs) - survivors} of {len(bugs)} planted bugs were caught")
    return not survivors


def complaint(bug: Bug, compiler: str) -> str | None:
    """Why the bug does not apply or compile, if it does not."""
    try:
        source = bug.mutate((ROOT / bug.file).read_text())
    except (BugError, OSError) as error:
        return str(error)
    result = subprocess.run(
        [*shlex.split(compiler), "-w", "-fsyntax-only", "-iquote",
         str((ROOT / bug.file).parent), "-x", "c", "-"],
        cwd=ROOT, input=source, capture_output=True, text=True)
    if result.returncode:
        return f"{bug.name}: it does not compile:\n{result.stderr}"
    return None


def all_compile(bugs: list[Bug], compiler: str) -> bool:
    good = 0
    for bug in bugs:
        if text := complaint(bug, compiler):
            print(f"tests/mutants/{bug.layer}.toml: {text}", file=sys.stderr)
        else:
            good += 1
    print(f"{good} of {len(bugs)} planted bugs apply and compile")
    return good == len(bugs)


def choose(words: list[str]) -> list[Bug]:
    bugs = load()
    for word in words:
        if not any(word in (bug.name, bug.layer) for bug in bugs):
            raise BugError(f"no bug or layer is named {word}")
    return [bug for bug in bugs
            if not words or bug.name in words or bug.layer in words]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="names of bugs or layers")
    parser.add_argument("--compile", metavar="COMMAND",
                        help="the C compiler, with its flags")
    args = parser.parse_args()

    # The copy has a make of its own, which cannot share the caller's jobs.
    os.environ.pop("MAKEFLAGS", None)
    try:
        bugs = choose(args.only)
        good = all_compile(bugs, args.compile) if args.compile else hunt(bugs)
    except (BugError, Broken) as error:
        print(f"mutants: {error}", file=sys.stderr)
        return 2
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())
