"""Reading and generating the allocation traces of the allocator lab."""

import random
import re
from collections.abc import Callable, Iterable, Iterator

from grading.errors import CourseError
from labs import read_source

# A kind ("a", "r" or "f"), the block's name, and its size.
Request = tuple[str, int, int]

RECORDED_REQUESTS = 20000
MOST_REQUESTS = 200_000
MOST_LIVE_BYTES = 16 << 20
REQUEST = re.compile(r"([ar])\s+(\d{1,20})\s+(\d{1,19})|f\s+(\d{1,20}|-1)",
                     re.ASCII)

FIRST_STEPS = """\
# A short trace to draw with "make view": splitting, reuse and merging.
a 0 100
a 1 200
a 2 100
a 3 300
f 1
a 4 60
f 0
f 4
a 5 280
f 2
f 3
f 5
"""


def parse(text: str, place: str) -> Iterator[Request]:
    """heaplab's format, which takes in CS:APP's .rep files."""
    live: set[int] = set()
    header_left = 4
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].strip().lower()
        if not line:
            continue
        if header_left and line.isdecimal():
            header_left -= 1
            continue
        header_left, found = 0, REQUEST.fullmatch(line)
        if not found:
            raise CourseError(f"{place}:{number}: {whole[:40]!r} is not "
                              "\"a ID BYTES\", \"r ID BYTES\" or \"f ID\"")
        kind, name = line[0], int(found[2] or found[4])
        if name < 0:
            continue
        if kind != "r" and (name in live) == (kind == "a"):
            raise CourseError(f"{place}:{number}: id {name} is "
                              + ("already live" if kind == "a"
                                 else "not live"))
        (live.remove if kind == "f" else live.add)(name)
        yield kind, name, int(found[3] or 0)


def as_text(requests: Iterable[Request], place: str) -> str:
    """The form that replay.c reads: no size is 0, and all is freed."""
    names: dict[int, int] = {}
    sizes: dict[int, int] = {}
    lines, live = [], 0
    for _, given, size in requests:
        name = names.setdefault(given, len(names))
        old = sizes.pop(name, 0)
        live += size - old
        if size:
            sizes[name] = size
            lines.append(f"{'r' if old else 'a'} {name} {size}\n")
        elif old:
            lines.append(f"f {name}\n")
        if live > MOST_LIVE_BYTES or len(lines) > MOST_REQUESTS:
            raise CourseError(
                f"{place}: a trace may have at most {MOST_REQUESTS} requests "
                f"and {MOST_LIVE_BYTES >> 20} MiB live at once")
    if not lines:
        raise CourseError(f"{place}: the trace allocates nothing")
    lines += [f"f {name}\n" for name in sizes]
    return f"0\n{len(names)}\n{len(lines)}\n1\n" + "".join(lines)


def between(rng: random.Random, low: int, high: int) -> int:
    """Only random() is promised to give the same in every Python."""
    return low + int(rng.random() * (high - low + 1))


def coalescing() -> Iterator[Request]:
    """Each round's blocks fit only where the last round's have merged."""
    for size in (200, 450, 1000, 2200, 5000, 11000):
        count = (1 << 20) // size
        yield from (("a", name, size) for name in range(count))
        for first in (0, 1):
            yield from (("f", name, 0) for name in range(first, count, 2))


def alternating() -> Iterator[Request]:
    """Small blocks stay, between holes just too small for what comes next."""
    pairs = range(0, 5000, 2)
    for name in pairs:
        yield from (("a", name, 56), ("a", name + 1, 440))
    yield from (("f", name + 1, 0) for name in pairs)
    yield from (("a", name + 1, 500) for name in pairs)


def growth() -> Iterator[Request]:
    """Buffers grow by turns, while small blocks come and go.

    All the sizes together are less than the memory that a trace is allowed.
    """
    for step in range(1000):
        yield "r", step % 16, 256 + 52 * step
        if step >= 50:
            yield "f", 16 + step % 50, 0
        yield "a", 16 + step % 50, 100


def survivors() -> Iterator[Request]:
    """One block in twenty outlives its phase, and pins the memory near it."""
    rng, first = random.Random(1), 0
    for largest in (120, 900, 250, 1600, 500):
        names = range(first, first + (1 << 20) // (largest + 200))
        for name in names:
            yield "a", name, between(rng, largest // 4, largest)
        for name in sorted(names, key=lambda _: rng.random()):
            if name % 20:
                yield "f", name, 0
        first = names.stop


def churn() -> Iterator[Request]:
    """Again and again, a third of the blocks are freed at random and replaced.

    This leaves thousands of holes of all sizes, so a single list is slow to
    search, and its first fit wastes memory.
    """
    rng, names = random.Random(2), range(12000)

    def allocate(name: int) -> Request:
        return "a", name, between(rng, 8, 16 << between(rng, 1, 8))

    yield from map(allocate, names)
    for _ in range(4):
        chosen = sorted(names, key=lambda _: rng.random())[:len(names) // 3]
        yield from (("f", name, 0) for name in chosen)
        yield from map(allocate, chosen)


def resizing() -> Iterator[Request]:
    """Buffers grow by random steps, and are freed when they are long.

    There are thousands, so the result does not depend on where a few land.
    """
    rng, sizes = random.Random(3), [0] * 3000
    for _ in range(20000):
        name = between(rng, 0, len(sizes) - 1)
        if sizes[name] > 1000:
            sizes[name] = 0
            yield "f", name, 0
        else:
            sizes[name] += between(rng, 16, 300)
            yield "r", name, sizes[name]


MADE_UP: dict[str, Callable[[], Iterator[Request]]] = {
    make.__name__: make
    for make in (coalescing, alternating, growth, survivors, churn, resizing)}
BUILT_IN = ("cc1", "perl", "python", *MADE_UP)


def built_in(name: str) -> str:
    if name in MADE_UP:
        return as_text(MADE_UP[name](), name)
    path = f"tests/traces/{name}.trace"
    requests = zip(parse(read_source(path), path), range(RECORDED_REQUESTS))
    return as_text((request for request, _ in requests), path)
