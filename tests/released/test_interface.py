"""What each release published to programs and scripts still works.

include/ has a release's installed headers, lists/ its names, and programs/
calls every function.
"""

import itertools
import os
import re
import shlex
from concurrent.futures import ThreadPoolExecutor

from releases import (BUILD, CC, FIRST, RELEASES, ROOT, SECOND, VARIANTS,
                      Released, attempt, listed, run)

NEW = BUILD / "include"
CXX = shlex.split(os.environ.get("CXX") or "c++")
FLAGS = ["-D_GNU_SOURCE", "-pthread", "-fno-builtin", "-Wall", "-Wextra",
         "-Werror"]
LAYERS = ("allocator", "heap", "memblock", "vmalloc")
FRAMEWORK_OF = {"fixtures": "check", "check_strict": "check",
                "cmocka": "cmocka", "gtest": "gtest"}


def c_headers(folder):
    return [path for path in sorted(folder.glob("myalloc/*.h"))
            if "fixtures" not in path.name]


def includes(folder):
    return "".join(f"#include <myalloc/{path.name}>\n"
                   for path in c_headers(folder))


def declarations(folder):
    return re.sub(r"(?s)/\*.*?\*/", "",
                  "".join(path.read_text() for path in c_headers(folder)))


def link_words(variant, kind):
    folder = BUILD / variant
    if kind == "static":
        return [*(folder / f"lib{layer}.a" for layer in LAYERS), "-ldl"]
    return [f"-L{folder}", "-lmyalloc", f"-Wl,-rpath,{folder}"]


class Programs(Released):
    def build_and_run(self, source, headers):
        """Returns the names that the program calls."""
        compiler = CXX if source.suffix == ".cpp" else CC
        stem = self.scratch / f"{source.stem}-{headers is NEW}"
        framework = (run("pkg-config", "--cflags", "--libs",
                         FRAMEWORK_OF[source.stem]).split()
                     if source.stem in FRAMEWORK_OF else [])
        run(*compiler, *FLAGS, f"-I{headers}", f"-I{FIRST / 'programs'}",
            "-c", source, "-o", f"{stem}.o",
            *(word for word in framework if word.startswith("-I")))
        kinds = ["shared"] + ["static"] * (not source.stem.startswith("libc"))
        for variant, kind in itertools.product(VARIANTS, kinds):
            program = f"{stem}-{variant}-{kind}"
            run(*compiler, "-pthread", f"{stem}.o", "-o", program,
                *link_words(variant, kind), *framework)
            run(program, variant)
        return run("nm", "-u", f"{stem}.o").split()

    def test_they_use_every_function_and_run_however_they_are_built(self):
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs = [(source, pool.submit(self.build_and_run, source, headers))
                    for release in RELEASES
                    for headers in (self.whole_copy(release, "include"), NEW)
                    for source in sorted(release.glob("programs/*.c*"))]
        called = set()
        for source, job in jobs:
            with self.subTest(source.name):
                called.update(job.result())
        self.assertEqual(set(listed("symbols")) - called, set())

    def test_functions_keep_their_types(self):
        for release, count in (FIRST, 63), (SECOND, 84):
            old = self.whole_copy(release, "include")
            prototypes = re.findall(
                r"(?m)^(?!typedef|extern)\w[\w\s*]*\([^;{]*\);",
                declarations(old).replace(" MYALLOC_NOEXCEPT;", ";"))
            self.assertEqual(len(prototypes), count)
            source = self.scratch / "again.c"
            source.write_text(includes(old) + "\n".join(prototypes))
            run(*CC, *FLAGS, f"-I{NEW}", "-fsyntax-only", source)

    def test_constants_and_structs_keep_their_values_and_layout(self):
        for release in RELEASES:
            self.compare_values(self.whole_copy(release, "include"))

    def compare_values(self, old):
        text = declarations(old)
        values = re.findall(r"(?m)^#define (\w+) [\d(]", text)
        for body in re.findall(r"enum \w+ \{(.*?)\}", text, re.DOTALL):
            values += re.findall(r"[A-Z]\w+", body)
        for body, name in re.findall(r"(?s)struct \w+ \{(.*?)\} (\w+);", text):
            values.append(f"sizeof({name})")
            for field in re.findall(r"(\w+)(?:\[\w+\])?;", body):
                if field != "reserved":
                    values += [f"offsetof({name}, {field})",
                               f"sizeof((({name} *)0)->{field})"]
        self.assertIn("offsetof(allocator_stats_t, classes)", values)
        source = self.scratch / "values.c"
        source.write_text(
            f"#include <stdio.h>\n{includes(old)}int main(void) {{" + "".join(
                f'printf("{value} %ld\\n", (long)({value}));\n'
                for value in values) + "}")
        said = []
        for headers in (old, NEW):
            run(*CC, f"-I{headers}", source, "-o", self.scratch / "values")
            said.append(run(self.scratch / "values"))
        self.assertEqual(*said)


class Names(Released):
    def test_products_are_where_they_were(self):
        self.assertEqual([path for path in listed("products")
                          if not (ROOT / path).exists()], [])

    def test_both_shared_libraries_keep_their_symbols_and_names(self):
        for variant, soname in zip(VARIANTS, ("libmyalloc.so.1",
                                              "libmyalloc-debug.so.1")):
            library = BUILD / variant / "libmyalloc.so"
            exported = re.findall(r"(?m) (\w+)(?:@@\S+)?$",
                                  run("nm", "-D", "--defined-only", library))
            promised = {*listed("symbols"), *listed("replacements")}
            self.assertEqual(promised - set(exported), set())
            self.assertIn(f"[{soname}]", run("readelf", "-d", library))

    def test_make_targets_still_have_rules(self):
        rules = "".join(run("make", "-pq", goal, statuses=(0, 1))
                        for goal in ("help", "setup"))
        doing_something = re.findall(
            r"(?m)^([\w-]+):(?: \S|\n(?:#.*\n)*\t)", rules)
        self.assertEqual(set(listed("targets")) - set(doing_something), set())

    def test_heaplab_keeps_its_commands_and_flags(self):
        for command, *flags in map(str.split, listed("heaplab")):
            said = run(BUILD / "release/heaplab", command, "--help")
            self.assertEqual(set(flags) - set(re.findall(r"--[\w-]+", said)),
                             set(), command)

    def test_variables_keep_their_names_and_values(self):
        def complains(name, value):
            done = attempt("sed", "-n", "p", os.devnull,
                           cwd=BUILD / "debug",
                           env={"LD_PRELOAD": "./libmyalloc.so", name: value})
            return done.returncode or f'{name}="{value}"' in done.stderr

        for name, *values in map(str.split, listed("variables")):
            self.assertTrue(complains(name, "nonsense"), f"{name} is not read")
            for value in values:
                self.assertFalse(complains(name, value), f"{name}={value}")
