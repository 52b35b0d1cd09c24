"""Ask the dynamic loader which library served a program's malloc.

A preload that fails is only a warning, and the program runs on with glibc. So
a test or a benchmark has to prove that it measured what it meant to.
"""

import os
import re
from pathlib import Path

# Anything that tunes or replaces one of the allocators.
ALLOCATOR_VARIABLES = ("LD_PRELOAD", "GLIBC_TUNABLES", "MALLOC_", "MYALLOC_",
                       "MIMALLOC_", "TCMALLOC_", "TBB_MALLOC_")
BINDING = re.compile(
    r"binding file (.+) \[\d+\] to (.+) \[\d+\]: normal symbol `malloc'")
LOG_NAME = "bindings"
GLIBC = "libc.so.6"


def neutral_environment() -> dict[str, str]:
    """This process's environment, with every allocator at its defaults."""
    kept = {name: value for name, value in os.environ.items()
            if not name.startswith(ALLOCATOR_VARIABLES)}
    return {**kept, "LC_ALL": "C"}


def logging_environment(folder: Path) -> dict[str, str]:
    """Variables that make each process log its bindings in `folder`."""
    return {"LD_DEBUG": "bindings", "LD_DEBUG_OUTPUT": str(folder / LOG_NAME)}


def served_by(library: str, folder: Path) -> bool:
    """Whether the logged processes took malloc from `library`, not glibc.

    Removes the logs. The library's own look-ups do not count: some find
    glibc's malloc in order to pass foreign pointers on.
    """
    name = Path(library).name
    providers = set()
    for log in folder.glob(LOG_NAME + ".*"):
        for user, provider in BINDING.findall(log.read_text(errors="replace")):
            if Path(user).name != name:
                providers.add(Path(provider).name)
        log.unlink()
    return name in providers and (name == GLIBC or GLIBC not in providers)
