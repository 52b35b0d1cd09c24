"""An old tool gets one clear message, and a new one cannot fail over style."""

import os
import unittest

from tree import TreeTest, attempt, scratch_folder

GOALS = ("build/release/libvmalloc.a", "build/debug/libvmalloc.a")


class OldTools(TreeTest):
    def assert_one_message(self, message, *words, **options):
        done = attempt("make", "-j4", *words, cwd=self.tree, **options)
        said = [line for line in done.stdout.splitlines()
                if not line.startswith(("make", "  GEN"))]
        self.assertEqual((done.returncode, len(said)), (2, 1), done.stdout)
        self.assertRegex(said[0], f"^myalloc needs {message}")

    def with_glibc(self, minor):
        folder = scratch_folder(self.addCleanup)
        (folder / "unistd.h").write_text(
            f"#define __GLIBC__ 2\n#define __GLIBC_MINOR__ {minor}\n")
        return f"gcc -I{folder}"

    def test_an_old_glibc_stops_every_kind_of_build(self):
        for goals in GOALS, ["run"], [], ["check"], ["-k", *GOALS]:
            self.assert_one_message(
                "glibc 2.31 or later, but this system has glibc 2.28",
                f"CC={self.with_glibc(28)}", *goals)

    def test_versions_are_compared_as_numbers(self):
        for minor, status in (4, 1), (30, 1), (31, 0), (100, 0):
            done = attempt("scripts/check-versions.sh", "compiler",
                           env={"CC": self.with_glibc(minor)})
            self.assertEqual(done.returncode, status, minor)

    def test_an_old_compiler(self):
        self.assert_one_message("gcc 9 or later, but this system has gcc 8",
                                "CC=gcc -U__GNUC__ -D__GNUC__=8", *GOALS)
        self.assert_one_message(
            "clang 11 or later, but this system has clang 7",
            "CC=gcc -D__clang__ -D__clang_major__=7", *GOALS)

    def test_another_system_or_no_compiler(self):
        self.assert_one_message("64-bit Linux", "CC=gcc -U__LP64__", *GOALS)
        self.assert_one_message("a C compiler", "CC=false", *GOALS)

    def test_an_old_python(self):
        folder = scratch_folder(self.addCleanup)
        (folder / "python3").write_text("#!/bin/sh\necho 3.8\n")
        (folder / "python3").chmod(0o755)
        for goal in "check", "grade":
            self.assert_one_message(
                "Python 3.9 or later, but this system has Python 3.8", goal,
                env={"PATH": f"{folder}:{os.environ['PATH']}"})


class Cppcheck(TreeTest):
    def statuses(self, code):
        """Those of the part of "make check", and the part of "make lint"."""
        self.plant("memblock/planted.c",
                   f"#if __has_include(<none.h>)\n#endif\n{code}\n")
        return [self.make(goal, how=attempt).returncode
                for goal in ("cppcheck-errors-memblock", "cppcheck-memblock")]

    def test_style_fails_only_lint(self):
        self.assertEqual(self.statuses("void f(void) { int idle; }"), [0, 2])

    def test_an_error_fails_both(self):
        self.assertEqual(
            self.statuses("int f(void) { int a[2] = { 0 }; return a[2]; }"),
            [2, 2])

    def test_make_check_asks_for_no_advice(self):
        commands = self.make("-n", "BEHIND_FRONT=1", "WERROR=", "check")
        self.assertIn("cppcheck --quiet", commands)
        self.assertNotRegex(commands, "--enable=|-Werror")


if __name__ == "__main__":
    unittest.main()
