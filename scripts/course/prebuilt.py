"""Compiling the layers that a lab gives, once, into build/course/."""

import functools
import hashlib
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Union

from grading.errors import CourseError
from labs import INTERCEPTORS, LAYERS, ROOT, SHIM, Lab, read_source, sources_in
from starter import changed_headers

CACHE = ROOT / "build" / "course"

# No debug information: it could describe the functions that are asked for.
FLAGS = ("-std=gnu11", "-D_GNU_SOURCE", "-pthread", "-O2", "-g0", "-fPIC",
         "-ftls-model=initial-exec", "-fno-semantic-interposition")

PROCESSORS = ("x86_64", "aarch64")

# A compiler's command, which may be several words.
Compiler = str


def own_compiler() -> Compiler:
    return os.environ.get("CC") or "cc"


@functools.cache
def ask(compiler: Compiler, option: str) -> str:
    return command([*shlex.split(compiler), option], ROOT).strip()


def processor_of(compiler: Compiler) -> str:
    return ask(compiler, "-dumpmachine").partition("-")[0]


def compilers() -> dict[str, Compiler]:
    """By processor: ours, and the cross compilers that are installed."""
    crosses = {name: f"{name}-linux-gnu-gcc" for name in PROCESSORS}
    return {**{name: cc for name, cc in crosses.items() if shutil.which(cc)},
            processor_of(own_compiler()): own_compiler()}


def command(argv: Sequence[Union[str, Path]], folder: Path) -> str:
    """Run one of our own commands, which should succeed."""
    env = {name: value for name, value in os.environ.items()
           if name in ("PATH", "CC", "TMPDIR", "HOME")}
    try:
        done = subprocess.run(argv, cwd=folder, env=env, errors="replace",
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    except FileNotFoundError:
        raise CourseError(f"{argv[0]} is not installed") from None
    if done.returncode:
        raise CourseError(f"{shlex.join(map(str, argv))} failed:\n"
                          + done.stdout)
    return done.stdout


def write_files(folder: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def cached(label: str, compiler: Compiler, inputs: Iterable[object],
           build: Callable[[Path], None]) -> Path:
    """The folder that @build fills from @inputs. Safe in parallel runs."""
    digest = hashlib.sha256(repr(
        [compiler, ask(compiler, "--version"), *inputs]).encode())
    folder = CACHE / f"{label}-{digest.hexdigest()[:16]}"
    if not folder.exists():
        CACHE.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            fresh = Path(scratch) / "new"
            fresh.mkdir()
            build(fresh)
            try:
                fresh.rename(folder)
            except OSError:
                if not folder.exists():
                    raise
    return folder


def headers_in(lab: Lab, folders: Iterable[str]) -> dict[str, str]:
    """Those folders' headers as this lab has them, by bare name."""
    changed = changed_headers(lab)
    paths = [path for folder in folders for path in sources_in(folder, "*.h")]
    return {Path(path).name: changed.get(Path(path).name) or read_source(path)
            for path in paths}


def given_headers(lab: Lab) -> dict[str, str]:
    own = {Path(path).name: read_source(path)
           for path in f"{lab.header} {lab.former_headers}".split()}
    return {**headers_in(lab, lab.layers), **own}


def compile_all(label: str, compiler: Compiler, paths: list[str],
                headers: dict[str, str],
                flags: Sequence[str] = ()) -> list[Path]:
    sources = {Path(path).name: read_source(path) for path in paths}
    argv = [*shlex.split(compiler), *FLAGS, *flags, "-c"]

    def build(folder: Path) -> None:
        write_files(folder, {**headers, **sources})
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda name: command([*argv, name], folder),
                          sources))

    folder = cached(label, compiler, [argv, headers, sources], build)
    return [(folder / name).with_suffix(".o") for name in sources]


def given_objects(lab: Lab, compiler: Compiler) -> list[Path]:
    """Every object of the lab's layers, but those of the student's files."""
    objects = []
    for layer in lab.layers:
        paths = [path for path in sources_in(layer, "*.c")
                 if not path.startswith((f"{SHIM}/", f"{INTERCEPTORS}/"))]
        stack = LAYERS[:LAYERS.index(layer) + 1]
        compiled = compile_all(layer, compiler, paths, headers_in(lab, stack),
                               lab.heap_flags if layer == "heap" else ())
        objects += [compiled_path
                    for path, compiled_path in zip(paths, compiled)
                    if Path(path).name not in lab.files.split()]
    return objects


def libraries(lab: Lab, compiler: Compiler) -> Path:
    """A folder with what a lab's lib/ holds for one processor."""
    given = given_objects(lab, compiler)
    shim = compile_all("shim", compiler,
                       sources_in(lab.shim, "*.c") or [lab.shim],
                       given_headers(lab), ["-fno-builtin"])

    def build(folder: Path) -> None:
        command([ask(compiler, "-print-prog-name=ar"), "qcsD", "libgiven.a",
                 *given], folder)
        command([*shlex.split(compiler), "-r", "-nostdlib", "-o", "shim.o",
                 *shim], folder)

    return cached("lib", compiler, [path.relative_to(CACHE)
                                    for path in [*given, *shim]], build)


def heaplab(compiler: Compiler) -> Path:
    """Built by the project's own rules, and stripped."""
    files = {path: read_source(path)
             for folder in (*LAYERS, "scripts/heaplab")
             for path in sources_in(folder, "*")}

    def build(folder: Path) -> None:
        tree = folder / "tree"
        tree.mkdir()
        for part in ("Makefile", "scripts", "tests", "docs", *LAYERS):
            (tree / part).symlink_to(ROOT / part)
        command(["make", f"-j{os.cpu_count()}", "build/release/heaplab",
                 f"AR={ask(compiler, '-print-prog-name=ar')}", "LDFLAGS=-s",
                 f"CC={compiler}", "CFLAGS=-O1 -g0", "LAYER_CHECK=0"], tree)
        (tree / "build/release/heaplab").rename(folder / "heaplab")
        shutil.rmtree(tree)

    return cached("heaplab", compiler, [files], build) / "heaplab"
