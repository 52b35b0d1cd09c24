"""What programs see: the staged headers, and libmyalloc.so's symbols."""

import ctypes
import os
import re
import shutil
import unittest
from pathlib import Path

from tree import LAYERS, run, scratch_folder

INCLUDE = Path("build/include")
HEADERS = sorted(INCLUDE.glob("myalloc/*"))
# A newer compiler may have new warnings, which only WERROR=1 makes fatal.
STRICT = ("-Wall", "-Wextra", "-pedantic-errors", "-fsyntax-only",
          f"-I{INCLUDE}", *["-Werror"] * (os.environ.get("WERROR") == "1"))
SHARED = "build/release/libmyalloc.so"
MALLOC_FAMILY = set("""malloc free calloc realloc reallocarray aligned_alloc
    posix_memalign memalign valloc pvalloc malloc_usable_size malloc_trim
    free_sized free_aligned_sized mallinfo mallinfo2 mallopt malloc_stats
    malloc_info cfree __libc_malloc __libc_free __libc_calloc __libc_realloc
    __libc_reallocarray __libc_memalign __libc_valloc __libc_pvalloc
    __libc_mallinfo __libc_mallopt __register_atfork popen""".split())
ALIGNED, NOTHROW = "St11align_val_t", "RKSt9nothrow_t"
OPERATORS = {name + aligned + nothrow for aligned in ("", ALIGNED)
             for name in ("_Znwm", "_Znam", "_ZdlPv", "_ZdaPv", "_ZdlPvm",
                          "_ZdaPvm")
             for nothrow in ("", NOTHROW) if "Pvm" not in name or not nothrow}
FAMILY = Path("scripts/symbols/malloc-family.txt")
LIBC = ctypes.CDLL(None)
# The __isoc23_ functions came with glibc 2.38, and stat() itself with 2.33.
ABSENT = "|".join([
    "xstat" if hasattr(LIBC, "stat") else "^[lf]?stat",
    *["isoc23"] * (not hasattr(LIBC, "__isoc23_strtol"))])
ONLY_DEBUG = {name for line in FAMILY.read_text().splitlines()
              if line.startswith("debug:") for name in line.split()[1:]
              if not re.search(ABSENT, name)}


def including(*headers):
    return "".join(f"#include <myalloc/{h.name}>\n" for h in headers)


def defined(*nm_arguments):
    listing = run("nm", "--defined-only", "-g", *nm_arguments)
    return set(re.findall(r"(?m)^\w+ \w (\S+)$", listing))


class Interface(unittest.TestCase):
    def declared(self):
        """The public functions, as the compiler reads them."""
        listing = scratch_folder(self.addCleanup) / "prototypes"
        run("gcc", *STRICT, "-aux-info", listing, "-xc", "-",
            input=including(*(h for h in HEADERS if h.suffix == ".h")))
        return set(re.findall(r"include/myalloc/.*\*/ extern .*?(\w+) \(",
                              listing.read_text()))

    def test_each_header_compiles_alone_and_twice(self):
        self.assertLessEqual(set(LAYERS), {header.stem for header in HEADERS})
        for header in HEADERS:
            with self.subTest(header.name):
                source = including(header, header)
                if header.suffix == ".h":
                    run("gcc", "-std=c99", *STRICT, "-xc", "-", input=source)
                run("g++", "-std=c++11", *STRICT, "-xc++", "-", input=source)

    def test_the_exports_are_the_api_and_the_malloc_family(self):
        expected = self.declared() | MALLOC_FAMILY | OPERATORS
        self.assertEqual(defined("-D", SHARED), expected)
        self.assertEqual(defined("-D", "build/debug/libmyalloc.so"),
                         expected | ONLY_DEBUG)

    def test_the_static_libraries_leave_malloc_alone(self):
        symbols = defined(*(f"build/release/lib{name}.a" for name in LAYERS))
        self.assertIn("myalloc", symbols)
        self.assertEqual(symbols & MALLOC_FAMILY, set())

    def test_the_soname_carries_the_major_version(self):
        self.assertRegex(run("readelf", "-d", SHARED),
                         r"SONAME.*\[libmyalloc\.so\.\d+\]")

    def test_the_loader_has_no_part_in_calls_inside_the_library(self):
        relocated = set(re.findall(r"\w+", run("readelf", "-rW", SHARED)))
        self.assertIn("pthread_mutex_lock", relocated)
        self.assertEqual(relocated & defined("-D", SHARED), set())
        self.assertNotIn("__tls_get_addr", relocated)

    def test_every_function_is_in_a_man_page(self):
        text = "".join(page.read_text() for page in
                       Path("build/man").glob("*.3"))
        self.assertEqual(set(re.findall(r"(?m)^\.SS (\w+)\(\)$", text)),
                         self.declared())

    def test_man_pages_escape_apostrophes_and_backslashes_once(self):
        header = scratch_folder(self.addCleanup) / "sample.h"
        header.write_text("/* It's a \\0. */\n")
        for awk in filter(shutil.which, ("awk", "mawk", "gawk")):
            self.assertIn(r"It\(aqs a \e0",
                          run(awk, "-f", "scripts/install/man.awk", header))

    def test_every_documented_variable_is_in_the_man_page(self):
        tables = "".join(page.read_text() for page in
                         Path("docs").glob("*.md"))
        names = {name for cell in re.findall(r"(?m)^\| `MYALLOC_[^|]*", tables)
                 for name in re.findall(r"MYALLOC_\w+", cell)}
        self.assertEqual(names, set(re.findall(
            r"(?m)^\.B[IR] (MYALLOC_\w+)(?: = |= )",
            Path("docs/man/libmyalloc.7").read_text())))


if __name__ == "__main__":
    unittest.main()
