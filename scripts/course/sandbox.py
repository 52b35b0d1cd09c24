"""Running commands that hold a student's code, within limits.

This bounds accidents. It does not replace a container.
"""

import contextlib
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from textfile import CourseError

NOBODY = 65534
LARGEST_FILE = 64 << 20
LARGEST_OUTPUT = 4 << 20
MOST_PROCESSES = 1024
COMPILER_ADDRESS_SPACE = 2 << 30

# What building and running need. The tests' source stays behind.
COPIED = ("Makefile", "include", "kit", "lib", "build/harness")


@dataclass(frozen=True)
class Result:
    output: str
    succeeded: bool
    timed_out: bool


def lower_limit(which: int, value: int) -> None:
    _, hard = resource.getrlimit(which)
    if hard != resource.RLIM_INFINITY:
        value = min(value, hard)
    resource.setrlimit(which, (value, value))


def can_become_nobody() -> bool:
    """Root can, unless its namespace has no such user."""
    if os.geteuid():
        return False
    try:
        subprocess.run(["true"], user=NOBODY, group=NOBODY, extra_groups=[])
    except OSError:
        return False
    return True


@dataclass(frozen=True)
class Sandbox:
    folder: Path
    deadline: float
    as_nobody: bool = False

    def enter(self, address_space: Optional[int]) -> None:
        lower_limit(resource.RLIMIT_FSIZE, LARGEST_FILE)
        lower_limit(resource.RLIMIT_CORE, 0)
        if address_space:
            lower_limit(resource.RLIMIT_AS, address_space)
        if self.as_nobody:
            os.setgroups([])
            os.setgid(NOBODY)
            os.setuid(NOBODY)
            lower_limit(resource.RLIMIT_NPROC, MOST_PROCESSES)

    def run(self, argv: Sequence[str], settings: dict[str, str],
            seconds: float = float("inf"),
            address_space: Optional[int] = None) -> Result:
        seconds = min(seconds, self.deadline - time.monotonic())
        if seconds <= 0:
            return Result("", False, True)
        env = {"PATH": os.environ.get("PATH", os.defpath), "LC_ALL": "C",
               "TMPDIR": str(self.folder), **settings}
        with tempfile.TemporaryFile() as output:
            process = subprocess.Popen(
                argv, cwd=self.folder, env=env, stdin=subprocess.DEVNULL,
                stdout=output, stderr=output, start_new_session=True,
                preexec_fn=lambda: self.enter(address_space))
            try:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(seconds)
                status = process.returncode
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
            output.seek(0)
            text = output.read(LARGEST_OUTPUT).decode(errors="replace")
        return Result(text, status == 0, status is None)


@contextlib.contextmanager
def fresh_copy(lab: Path, files: dict[str, bytes],
               deadline: float) -> Iterator[Sandbox]:
    """A temporary copy of a lab with these files. Root gives it to nobody."""
    with tempfile.TemporaryDirectory(prefix="myalloc-lab-") as name:
        box = Sandbox(Path(name), deadline, can_become_nobody())
        for part in COPIED:
            if (lab / part).is_dir():
                shutil.copytree(lab / part, box.folder / part)
            else:
                shutil.copy2(lab / part, box.folder)
        for file, data in files.items():
            (box.folder / file).write_bytes(data)
        if box.as_nobody:
            for path in [box.folder, *box.folder.rglob("*")]:
                os.chown(path, NOBODY, NOBODY)
        check = box.run(["test", "-w", name], {})
        if not (check.succeeded or check.timed_out):
            raise CourseError(f"the user nobody cannot reach {name}: set "
                              "TMPDIR to a folder that all can enter")
        yield box
