"""What is each technique worth? Benchmark libmyalloc.so with and without it.

The program of "make bench-techniques". The edits are made in a copy of the
tree; techniques.toml lists them.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

import rounds
from contestants import BenchError, Contestant, Launcher
from results import Ratio

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
LIBRARY = "build/release/libmyalloc.so"
SOURCES = ("vmalloc", "memblock", "heap", "allocator", "scripts")


@dataclass(frozen=True)
class Technique:
    name: str
    workloads: list[str]
    setting: str = ""
    file: str = ""
    find: str = ""
    replace: str = ""

    def edited_source(self) -> str:
        source = (ROOT / self.file).read_text()
        if source.count(self.find) != 1:
            raise BenchError(f"{self.name}: {self.find!r} must occur once in "
                             f"{self.file}")
        return source.replace(self.find, self.replace)

    def without(self, launcher: Launcher, tree: Path) -> Contestant:
        """A contestant that lacks this technique and nothing else."""
        if self.setting:
            variable, value = self.setting.split("=")
            return launcher.enter("without", str(ROOT / LIBRARY),
                                  {variable: value})
        (tree / self.file).write_text(self.edited_source())
        subprocess.run(["make", "-s", "-j2", "-C", str(tree), LIBRARY],
                       check=True, stdout=subprocess.DEVNULL)
        shutil.copy(ROOT / self.file, tree / self.file)
        return launcher.enter("without", str(tree / LIBRARY), {})


def measure(techniques: list[Technique], repeat: int, scratch: Path) -> None:
    tree = scratch / "tree"
    for folder in SOURCES:
        shutil.copytree(ROOT / folder, tree / folder)
    shutil.copy(ROOT / "Makefile", tree)

    print("| Without | Workload | Time | Peak memory |")
    print("| --- | --- | --- | --- |")
    for technique in techniques:
        launcher = Launcher(ROOT / "build/release/bench",
                            Path(tempfile.mkdtemp(dir=scratch)))
        pair = [launcher.enter("with", str(ROOT / LIBRARY), {}),
                technique.without(launcher, tree)]
        workloads = [w for w in rounds.all_workloads(launcher)
                     if w.name in technique.workloads]
        rounds.rehearse(launcher, workloads, pair)
        samples = rounds.run_rounds(launcher, workloads, pair, repeat, 1)
        for name, row in samples.items():
            time = Ratio.of(row["without"].seconds, row["with"].seconds)
            peak = Ratio.of(row["without"].peak_kib, row["with"].peak_kib)
            print(f"| {technique.name} | {name} | {time.median:.2f} "
                  f"±{time.spread():.0%} | {peak.median:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-r", "--repeat", type=int, default=9, help="rounds")
    parser.add_argument("--check", action="store_true",
                        help="only see that every edit still applies")
    arguments = parser.parse_args()
    tables = tomllib.loads((HERE / "techniques.toml").read_text())
    techniques = [Technique(**table) for table in tables["technique"]]
    try:
        for technique in techniques:
            if technique.file:
                technique.edited_source()
        if not arguments.check:
            with tempfile.TemporaryDirectory(prefix="bench-") as scratch:
                measure(techniques, arguments.repeat, Path(scratch))
    except (BenchError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"bench-techniques: {error}")


if __name__ == "__main__":
    main()
