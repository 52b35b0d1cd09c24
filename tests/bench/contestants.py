"""The allocators that take part, and how to run one command on one of them."""

from __future__ import annotations

import re
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import loader
from real_programs import Command

BASELINE = "glibc"
SUBJECT = "myalloc"
# Name: the library as the loader finds it, and Debian's package for it.
PEERS = {
    BASELINE: (loader.GLIBC, "libc6"),
    "mimalloc": ("libmimalloc.so.2", "libmimalloc2.0"),
    "jemalloc": ("libjemalloc.so.2", "libjemalloc2"),
    "tcmalloc": ("libtcmalloc_minimal.so.4", "libtcmalloc-minimal4"),
    "oneTBB": ("libtbbmalloc_proxy.so.2", "libtbbmalloc2"),
}


def version_of(peer: str) -> str:
    """As Debian's package gives it, without the packager's part."""
    if not shutil.which("dpkg-query"):
        return "(version unknown)"
    answer = subprocess.run(["dpkg-query", "-Wf", "${Version}",
                             PEERS[peer][1]], capture_output=True, text=True)
    found = re.match(r"(?:\d+:)?([\d.]+)", answer.stdout)
    return found[1] if found else "(version unknown)"


class BenchError(Exception):
    """The benchmark cannot go on. The message is for the user."""


@dataclass(frozen=True)
class Contestant:
    name: str
    library: str
    env: dict[str, str] = field(default_factory=dict)

    def settings(self) -> dict[str, str]:
        if self.library == loader.GLIBC:
            return self.env
        return {"LD_PRELOAD": self.library, **self.env}


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_kib: int
    faults: int
    cpu_seconds: float
    output: bytes


@dataclass(frozen=True)
class Launcher:
    """Runs commands through the programs that make built in `programs`."""

    programs: Path
    scratch: Path

    def enter(self, name: str, library: str,
              env: dict[str, str]) -> Contestant:
        """A contestant for a library's file, or for its bare name.

        A file is copied: LD_PRELOAD cannot hold a path with a space, and a
        rebuild must not change the library in the middle of a run.
        """
        if "/" not in library and not Path(library).exists():
            return Contestant(name, library, env)
        if not Path(library).is_file():
            raise BenchError(f"{name}: there is no file {library}")
        number = len(list(self.scratch.glob("*.so")))
        copy = shutil.copy(library, self.scratch / f"contestant{number}.so")
        return Contestant(name, str(copy), env)

    def probe(self, name: str, *arguments: object) -> Command:
        return Command([str(self.programs / name), *map(str, arguments)])

    def run(self, command: Command, who: Contestant | None = None) -> Run:
        report = self.scratch / "report"
        settings = {**command.env, **(who.settings() if who else {})}
        words = [*(f"{k}={v}" for k, v in settings.items()), *command.argv]
        done = subprocess.run(self.probe("measure", report, *words).argv,
                              env=loader.neutral_environment(),
                              stdin=subprocess.DEVNULL, capture_output=True)
        if done.returncode:
            raise BenchError(
                f"exit status {done.returncode}"
                f"{' on ' + who.name if who else ''}: {' '.join(words)}\n"
                + done.stderr.decode(errors="replace"))
        seconds, peak_kib, faults, cpu_seconds = report.read_text().split()
        return Run(float(seconds), int(peak_kib), int(faults),
                   float(cpu_seconds), done.stdout)

    def count_instructions(self, command: Command, who: Contestant) -> int:
        """Those outside the kernel, in all of the command's processes."""
        self.run(Command(["valgrind", "--tool=cachegrind", "--cache-sim=no",
                          "--trace-children=yes", "--max-threads=1000",
                          f"--cachegrind-out-file={self.scratch}/count.%p",
                          *command.argv], command.env), who)
        total = 0
        for file in self.scratch.glob("count.*"):
            total += sum(map(int, re.findall(rb"(?m)^summary: (\d+)",
                                             file.read_bytes())))
            file.unlink()
        if not total:
            raise BenchError(f"cachegrind counted nothing on {who.name}")
        return total

    def serves_malloc(self, command: Command, who: Contestant) -> bool:
        logging = loader.logging_environment(self.scratch)
        self.run(Command(command.argv, {**command.env, **logging}), who)
        return loader.served_by(who.library, self.scratch)
