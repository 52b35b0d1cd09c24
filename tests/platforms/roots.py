"""Make a fresh Debian system with mmdebstrap, use it, and throw it away."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

SUITES = {"11": "bullseye", "12": "bookworm", "13": "trixie",
          "unstable": "unstable"}
PATH = "/usr/sbin:/usr/bin:/sbin:/bin"
PROXIES = ("http_proxy", "https_proxy", "no_proxy")
# The settings of this machine's apt that say how to reach its source.
APT_SETTINGS = re.compile(r"(?i)Acquire::(https?::Proxy|Check-|Retries)")


class CannotRun(Exception):
    """This machine lacks something, so nothing is known about the project."""


def output_of(*argv: str) -> list[str]:
    return subprocess.run(argv, text=True, stdout=subprocess.PIPE,
                          check=True).stdout.splitlines()


def require_tools() -> None:
    for tool in "apt-get", "mmdebstrap", "unshare":
        if not shutil.which(tool):
            raise CannotRun(f"{tool} is missing. On Debian and Ubuntu, "
                            '"make setup-all" installs what is needed.')


def package_source() -> str:
    """The address from which this machine's apt gets Debian's packages."""
    if os.environ.get("DEBIAN_SOURCE"):
        return os.environ["DEBIAN_SOURCE"]
    sources = output_of("apt-get", "indextargets", "--format", "$(REPO_URI)",
                        "Label: Debian")
    if not sources:
        raise CannotRun('apt knows no source of Debian. Run "apt-get update", '
                        "or set DEBIAN_SOURCE to the address of a mirror.")
    # Cloud images keep the address in a file, which a new system cannot read.
    kind, _, path = sources[0].partition(":")
    if kind == "mirror+file":
        return re.findall(r"(?m)^[a-z]\S+",
                          Path(path.rstrip("/")).read_text())[0]
    return sources[0]


def inside(command: str) -> str:
    """A step that runs a command in the new system's /work, as root."""
    script = shlex.quote(f"cd /work && {command}")
    proxies = " ".join(f'{name}="${name}"' for name in PROXIES
                       if name in os.environ)
    return (f'chroot "$1" env -i HOME=/root PATH={PATH} {proxies} '
            f"DEBIAN_FRONTEND=noninteractive sh -c {script}")


def use_fresh_system(release: str, packages: list[str], steps: list[str],
                     log: Path) -> bool:
    """Did every step succeed? Steps are the hooks of mmdebstrap(1)."""
    ready = "The new system is ready."
    command = [
        "mmdebstrap", "--variant=apt", "--format=null",
        "--dpkgopt=force-unsafe-io",
        *(f"--include={package}" for package in packages),
        *(f"--aptopt={line}" for line in output_of("apt-config", "dump")
          if APT_SETTINGS.match(line)),
        *(f"--customize-hook={step}"
          for step in ('mkdir "$1/work"', f"echo {ready}", *steps)),
        SUITES[release], "-",
        f"deb {package_source()} {SUITES[release]} main"]
    # The mounts must not outlive an interrupted run. For other users than
    # root, mmdebstrap makes a namespace of its own.
    if os.getuid() == 0:
        command = ["unshare", "--mount", *command]
    environment = {name: os.environ[name] for name in (*PROXIES, "TMPDIR")
                   if name in os.environ}
    with log.open("w") as file:
        done = subprocess.run(command, env={**environment, "PATH": PATH},
                              stdin=subprocess.DEVNULL, stdout=file,
                              stderr=file)
    lines = log.read_text(errors="replace").splitlines()
    if ready not in lines:
        raise CannotRun("mmdebstrap could not make the system. It needs root "
                        "or user namespaces, and the package source.\n  "
                        + "\n  ".join(lines[-10:]))
    return done.returncode == 0
