"""Code that is right with -m32 is run so, and is never called faulty."""

import json
import platform
import subprocess
import unittest

from lab import ALLOCATORS, ROOT, LabTest, line_of

SOURCE = "explicit.c"
NARROW = "-DLINK_SIZE=4"
TRACE = "a A 8\na B 8\na C 8\na D 8\nf A\nf C\na E 99\nf B\nf D\n"
NO_M32 = '#!/bin/sh\ncase "$*" in *-m32*) exit 1; esac\nexec cc "$@"\n'


class WidthTest(LabTest):
    def run_on(self, flags, *args, env=None, trace=TRACE, **more):
        self.copy_allocator(SOURCE)
        self.done = self.heaplab(
            "run", self.write("t", trace), "--json", "--no-shrink",
            "--library", SOURCE, *args,
            env={"CFLAGS": flags, **(env or {})}, **more)
        return json.loads(self.done.stdout or "[]")


@unittest.skipUnless(platform.machine() == "x86_64", "-m32 is for x86-64")
class Running(WidthTest):
    def test_it_is_run_as_32_bit_code_and_measured(self):
        self.generate("--ops", 3000)
        rows = self.run_on(NARROW, "made.trace")
        self.assertEqual([(row["valid"], row["bits"]) for row in rows],
                         [(True, 32)] * 2)
        self.assertEqual(rows[0]["peak_footprint"], 8 + 4 * 16 + 112)
        self.assertEqual(self.done.stderr.count("is run as 32-bit"), 1)

    def test_under_qemu_a_real_fault_is_explained(self):
        row, = self.run_on(NARROW + " -DBUG=5", "--bits", 32, status=1,
                           env={"HEAPLAB_EMULATOR": "qemu-i386"})
        self.assertEqual((row["bits"], row["source_line"]),
                         (32, line_of(SOURCE, "// BUG 5")))

    def test_a_real_fault_is_reported_in_place_of_the_false_one(self):
        row, = self.run_on(NARROW + " -DBUG=6", trace=TRACE + "r E 200\n",
                           status=1)
        self.assertEqual((row["bits"], row["line"], row["source_line"]),
                         (32, 10, line_of(SOURCE, "// BUG 6")))

    def test_of_two_faults_at_one_request_the_makefile_chooses(self):
        row, = self.run_on("-DBUG=5", status=1)
        self.assertEqual(row["bits"], 64)
        self.write("Makefile", "CFLAGS = -m32\n")
        row, = self.run_on("-DBUG=5", status=1)
        self.assertEqual(row["bits"], 32)

    def test_step_shows_pointers_of_4_bytes(self):
        self.copy_allocator(SOURCE)
        row = self.steps(TRACE, "--library", SOURCE, "--engine", "first",
                         env={"CFLAGS": NARROW + " -m32"})[10]
        self.assertIn((40, 4, 8), [
            (write["offset"], write["size"], write["points_to"])
            for write in row["writes"]])

    def test_clang_builds_it_too(self):
        row, = self.run_on(NARROW, "--bits", 32, env={"CC": "clang"})
        self.assertEqual(row["bits"], 32)

    def test_a_32_bit_shared_library_runs(self):
        subprocess.run(
            ["cc", "-m32", "-shared", "-fPIC", NARROW, "-o", "mine.so",
             "-I", ROOT / "scripts/heaplab/library/headers",
             ALLOCATORS / SOURCE], cwd=self.folder, check=True)
        row, = self.results("-", "--library", "mine.so", input=TRACE)
        self.assertEqual(row["bits"], 32)


class WithoutSupport(WidthTest):
    def setUp(self):
        super().setUp()
        self.write("cc", NO_M32)
        self.env = {"CC": "sh cc"}

    def test_there_is_no_verdict_and_the_packages_are_named(self):
        for args in (), ("--bits", 32):
            self.assertEqual(
                self.run_on(NARROW, *args, env=self.env, status=2), [])
            self.assertIn("32-bit", self.done.stderr)
            self.assertRegex(self.done.stderr.splitlines()[-1],
                             "apt-get install gcc-.* qemu-user && .* run t")

    def test_code_for_64_bits_gets_its_verdict(self):
        self.run_on(NARROW, "--bits", 64, env=self.env, status=1)
        for makefile in "mdriver: mm.o\n", "#CFLAGS = -m32\n":
            self.write("Makefile", makefile)
            self.run_on(NARROW, env=self.env, status=1)

    def test_a_heap_without_pointers_gets_its_verdict(self):
        self.write("mm.c", """
            #include "memlib.h"
            int mm_init(void) { return 0; }
            void *mm_malloc(size_t size) { return mem_sbrk(16); }
            void mm_free(void *ptr) { ((int *)ptr)[4] = 0; }""")
        self.heaplab("run", "-", "--library", "mm.c", "--no-shrink",
                     input=TRACE, env=self.env, status=1)


class Warnings(LabTest):
    def test_they_are_counted_in_one_line_unless_asked_for(self):
        self.write("mine.c", "#warning one\n" * 30 +
                   (ALLOCATORS / SOURCE).read_text())
        args = ("run", "-", "--library", "mine.c")
        said = self.heaplab(*args, input=TRACE).stderr
        self.assertRegex(said, r"\A.*compiled with 30 warnings.*\n\Z")
        said = self.heaplab(*args, "--warnings", input=TRACE).stderr
        self.assertEqual(said.count("warning: "), 30)
