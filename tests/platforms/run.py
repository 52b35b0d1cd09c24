"""Do what the README tells a new user to do, on a fresh Debian system.

One system starts with only a C compiler and make. It unpacks the tarball, runs
the README's commands, and builds the Debian package. A second system installs
that package, and runs the README's examples with no source tree.
"""

from __future__ import annotations

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from pages import Block, read_page
from quotes import first_stale_line
from roots import SUITES, CannotRun, inside, require_tools, use_fresh_system

README = Path("usr/share/doc/myalloc/README.md")
LOG_LINES_SHOWN = 60
MAKE_ERROR = re.compile(r"make\S*: \*\*\* ")
# The oldest that scripts/check-versions.sh accepts, and where to get them.
OLDEST_COMPILERS = {"11": ["gcc-9", "clang-11"]}


class Failed(Exception):
    pass


def require_success(succeeded: bool, what: str, log: Path) -> None:
    if not succeeded:
        lines = log.read_text(errors="replace").splitlines()
        # Jobs run in parallel, so the one that failed need not be the last.
        errors = [line for line in lines if MAKE_ERROR.match(line)]
        end = lines.index(errors[0]) + 1 if errors else len(lines)
        shown = lines[:end][-LOG_LINES_SHOWN:] + errors[1:]
        raise Failed(f"{what} failed. These lines are from {log}:\n  "
                     + "\n  ".join(shown))


def build_from_source(release: str, tarball: Path, folder: Path) -> Path:
    """Returns the package."""
    package, log = folder / "myalloc.deb", folder / "source.log"
    strict = os.environ.get("WERROR") == "1" and release != "unstable"
    make = "make WERROR=1" if strict else "make"
    require_success(use_fresh_system(release, ["gcc", "libc6-dev", "make"], [
        f"upload {shlex.quote(str(tarball))} /source.tar.gz",
        inside("tar -xf /source.tar.gz --strip-components=1"),
        inside(f"{make} run && test -s build/heaplab.html"),
        inside(f"{make} --keep-going setup check"),
        inside(f"{make} deb && cp build/myalloc_*.deb /myalloc.deb"),
        *(inside(f"apt-get install -qy --no-install-recommends {compiler} && "
                 f"{make} CC={compiler} run")
          for compiler in OLDEST_COMPILERS.get(release, [])),
        f"download /myalloc.deb {shlex.quote(str(package))}",
    ], log), "building or testing the source", log)
    return package


def examples_in(package: Path, folder: Path) -> list[Block]:
    """The blocks of the README that the package installs."""
    subprocess.run(["dpkg-deb", "-x", package, folder / "unpacked"],
                   check=True)
    return [block for block in read_page(folder / "unpacked", README).blocks
            if "skip" not in block.markers or "file" in block.markers]


def write_examples(blocks: list[Block], folder: Path) -> None:
    """Write run.sh. Each block's output goes to <its line>.out."""
    script = ["set -ex -o pipefail"]
    for block in blocks:
        if "file" in block.markers:
            (folder / block.markers["file"]).write_text(block.text)
        elif block.language == "sh":
            name = f"{block.line}.sh"
            (folder / name).write_text(block.text)
            negation = "! " * ("fails" in block.markers)
            script.append(f"{negation}bash -e -o pipefail {name} 2>&1 | "
                          f"tee {block.line}.out || exit")
    if len(script) == 1:
        raise Failed("the package's README has no example to run")
    (folder / "run.sh").write_text("\n".join(script) + "\n")


def compare_outputs(blocks: list[Block], folder: Path) -> None:
    output = ""
    for block in blocks:
        if block.language == "sh" and "file" not in block.markers:
            output = (folder / f"{block.line}.out").read_text(errors="replace")
            if "cannot be preloaded" in output:  # which is only a warning
                raise Failed(f"{README}:{block.line}:\n{output}")
        elif block.language == "text" and "file" not in block.markers:
            stale = first_stale_line(block.text, output)
            if stale is not None:
                raise Failed(f"{README}:{block.line}: the output lacks "
                             f"'{stale}':\n{output}")


def use_package(release: str, package: Path, folder: Path) -> None:
    work, log = folder / "examples", folder / "package.log"
    work.mkdir()
    blocks = examples_in(package, folder)
    write_examples(blocks, work)
    shutil.copy(package, work)
    require_success(use_fresh_system(release, [], [
        f"sync-in {shlex.quote(str(work))} /work",
        inside("apt install -qy --no-install-recommends ./myalloc*.deb "
               "sqlite3"),
        inside("bash run.sh"),
        inside("dpkg --purge myalloc && ! find /usr -name '*myalloc*' "
               "-o -name 'heaplab*' | grep ."),
        f"sync-out /work {shlex.quote(str(work))}",
    ], log), "using the package", log)
    compare_outputs(blocks, work)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", choices=SUITES)
    parser.add_argument("tarball", type=Path)
    options = parser.parse_args()
    folder = Path("build/platforms", options.release).resolve()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    name = f"Debian {options.release}"
    try:
        require_tools()
        package = build_from_source(options.release, options.tarball, folder)
        use_package(options.release, package, folder)
    except (CannotRun, Failed) as error:
        verdict = "could not be tested: " * isinstance(error, CannotRun)
        # Unstable changes every day, so its failures are only early warnings.
        only_warns = options.release == "unstable"
        print(f"{'warning: ' * only_warns}{name}: {verdict}{error}",
              file=sys.stderr)
        return 0 if only_warns else 1
    print(f"{name}: the README's commands and the package work")
    return 0


if __name__ == "__main__":
    sys.exit(main())
