"""Running commands that hold a student's code, within limits.

This bounds accidents. It does not replace a container.
"""

import contextlib
import functools
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

from grading.errors import CourseError

NOBODY = 65534
LARGEST_FILE = 64 << 20
LARGEST_OUTPUT = 4 << 20
MOST_PROCESSES = 1024
COMPILER_ADDRESS_SPACE = 2 << 30

# What building and running need. The tests' source stays behind.
COPIED = ("Makefile", "include", "kit", "lib", "traces", "build/harness")

# Once this is set, every command in every thread ends as if out of time.
stopping = threading.Event()
POLL_SECONDS = 0.02

# Waiting, whether asleep or for a busy processor, counts this many times less.
WAITING_DISCOUNT = 10


@dataclass(frozen=True)
class Result:
    output: str
    succeeded: bool
    timed_out: bool


@dataclass
class Budget:
    """Seconds of processor time, so that a busy machine costs a student none.

    The clock is only for a command that hangs without using a processor.
    """
    seconds: float = float("inf")

    def spend(self, processor: float, clock: float) -> None:
        self.seconds -= max(processor, clock / WAITING_DISCOUNT)


def processor_seconds(pid: int) -> float:
    """Those of a process and its finished children: see proc(5)."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2]
    except OSError:
        return 0
    return sum(map(int, fields.split()[11:15])) / os.sysconf("SC_CLK_TCK")


def wait_within(pid: int, budget: Budget, seconds: float) -> bool:
    """Whether the process ended in time. The caller must still reap it."""
    started, pause = time.monotonic(), POLL_SECONDS / 16
    while True:
        ended = os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        used = processor_seconds(pid), time.monotonic() - started
        left = Budget(min(seconds, budget.seconds))
        left.spend(*used)
        if ended or left.seconds <= 0 or stopping.is_set():
            budget.spend(*used)
            return bool(ended)
        time.sleep(pause)
        pause = min(POLL_SECONDS, pause * 1.5)


def at_most(which: int, value: int) -> int:
    _, hard = resource.getrlimit(which)
    return value if hard == resource.RLIM_INFINITY else min(value, hard)


@functools.cache
def can_become_nobody() -> bool:
    """Root can, unless its namespace has no such user."""
    if os.geteuid():
        return False
    try:
        subprocess.run(["true"], user=NOBODY, group=NOBODY, extra_groups=[])
    except OSError:
        return False
    return True


@functools.cache
def place_for_copies() -> str:
    """Root's TMPDIR may be closed to the user who runs the submission."""
    for place in (tempfile.gettempdir(), "/tmp"):
        if not can_become_nobody() or not subprocess.run(
                ["test", "-x", place], user=NOBODY, group=NOBODY,
                extra_groups=[]).returncode:
            return place
    raise CourseError("the user 'nobody' cannot enter /tmp: set TMPDIR to a "
                      "folder that every user can enter")


@dataclass(frozen=True)
class Sandbox:
    folder: Path
    budget: Budget = field(default_factory=Budget)
    as_nobody: bool = False

    def limited(self, address_space: Optional[int]) -> list[str]:
        """Python cannot safely set limits in a child while it has threads."""
        words = ["prlimit", "--core=0",
                 f"--fsize={at_most(resource.RLIMIT_FSIZE, LARGEST_FILE)}"]
        if address_space:
            words += [f"--as={at_most(resource.RLIMIT_AS, address_space)}"]
        if self.as_nobody:
            most = at_most(resource.RLIMIT_NPROC, MOST_PROCESSES)
            words += [f"--nproc={most}"]
        return [*words, "--"]

    def run(self, argv: Sequence[str], settings: dict[str, str],
            seconds: float = float("inf"),
            address_space: Optional[int] = None) -> Result:
        user = NOBODY if self.as_nobody else None
        if self.budget.seconds <= 0 or stopping.is_set():
            return Result("", False, True)
        env = {"PATH": os.environ.get("PATH", os.defpath), "LC_ALL": "C",
               "TMPDIR": str(self.folder), **settings}
        with tempfile.TemporaryFile() as output:
            process = subprocess.Popen(
                [*self.limited(address_space), *argv], cwd=self.folder,
                env=env, stdin=subprocess.DEVNULL, stdout=output,
                stderr=output, start_new_session=True, user=user, group=user,
                extra_groups=[] if user else None)
            try:
                ended = wait_within(process.pid, self.budget, seconds)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
            output.seek(0)
            text = output.read(LARGEST_OUTPUT).decode(errors="replace")
        return Result(text, ended and process.returncode == 0, not ended)


@contextlib.contextmanager
def fresh_copy(lab: Path, files: dict[str, bytes],
               seconds: float) -> Iterator[Sandbox]:
    """A temporary copy of a lab with these files. Root gives it to nobody."""
    with tempfile.TemporaryDirectory(prefix="myalloc-lab-",
                                     dir=place_for_copies()) as name:
        box = Sandbox(Path(name), Budget(seconds), can_become_nobody())
        for part in COPIED:
            if (lab / part).is_dir():
                shutil.copytree(lab / part, box.folder / part)
            elif (lab / part).exists():
                shutil.copy2(lab / part, box.folder)
        for file, data in files.items():
            (box.folder / file).write_bytes(data)
        if box.as_nobody:
            for path in [box.folder, *box.folder.rglob("*")]:
                os.chown(path, NOBODY, NOBODY)
        yield box
