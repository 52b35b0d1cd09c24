"""A fault is reproduced in the pass that found it, and nothing is guessed."""

import json
import platform
import re
import shlex
import unittest

from lab import TRACES, LabTest, line_of

SOURCE = "implicit.c"
MERGE = "a 0 16\na 1 16\na 2 16\nf 1\nf 0\na 3 999\n"
ONLY_UNFILLED = "failed when heaplab wrote nothing into the blocks"
OPTIMISATION = "without optimisation"

# It counts the processes that have called it, and crashes if WHEN is true.
COUNTING = """
    #include <fcntl.h>
    #include <stdlib.h>
    #include <unistd.h>
    static long block[1];
    void *my_malloc(size_t size) {
        int file = open("runs", O_WRONLY | O_CREAT | O_APPEND, 0600);
        long run = write(file, ".", 1) ? lseek(file, 0, SEEK_CUR) : 0;
        close(file);
        if (WHEN)
            abort();
        return block;
    }
    void my_free(void *ptr) {}
    """


class PassesTest(LabTest):
    def fault(self, bug, *args, env=None, status=1):
        self.env = {"CFLAGS": f"-DBUG={bug}", **(env or {})}
        self.write("t", MERGE)
        return self.heaplab(*args, "--library", self.copy_allocator(SOURCE),
                            "--timeout", 1, env=self.env, status=status)

    def assert_line(self, said, mark, what):
        self.assertIn(f"{SOURCE}:{line_of(SOURCE, mark)}: {what}", said)


class Contents(PassesTest):
    def test_without_a_bug_every_pass_is_valid(self):
        row, = json.loads(self.fault(0, "run", TRACES / "find.trace", "--json",
                                     status=0).stdout)
        self.assertGreater(row["ops_per_second"], 0)
        self.assertGreater(row["peak_footprint"], row["peak_payload"])

    def test_a_hang_in_unfilled_blocks_gets_its_line_and_a_short_trace(self):
        said = self.fault(1, "run", "t").stderr
        self.assertIn("at 'a 3 999': hang", said)
        self.assertIn("it was still running here", said)
        self.assert_line(said, "// call of find", "called from here")
        self.assertIn(ONLY_UNFILLED, said)
        self.assertIn("Shrunk to", said)
        self.assertNotIn(OPTIMISATION, said)

    def test_every_command_finds_the_same_fault(self):
        for args in (("run", "t"), ("run", "t", "--check-only"), ("step", "t"),
                     ("view", "t", "-o", "page.html")):
            said = self.fault(2, *args).stderr
            self.assertIn("at 'a 3 999': crash", said)
            self.assert_line(said, "// assert", "it crashed here")
            self.assertNotIn(OPTIMISATION, said)

    def test_the_suggested_commands_show_the_fault_and_the_output(self):
        said = self.fault(2, "run", TRACES / "sqlite.trace").stderr
        self.assertLessEqual(int(re.search(r"Shrunk to (\d+)", said)[1]), 6)
        step, debug = re.findall(r"heaplab ((?:step|run) \./.*)", said)
        for command, status in (step, 1), (debug, -6):
            again = self.heaplab(*shlex.split(command), env=self.env,
                                 status=status).stderr
            self.assertIn("Assertion", again)
            self.assertNotIn(ONLY_UNFILLED, again)

    def test_an_overlap_of_unfilled_blocks_is_found(self):
        said = self.fault(3, "run", "t").stderr
        self.assertIn("at 'a 1 16': overlap", said)
        self.assertIn(f"made at {SOURCE}:{line_of(SOURCE, '// mark')}.", said)
        self.assertIn("Shrunk to 2 requests", said)

    def test_a_crash_that_needs_the_pattern_names_the_programs_data(self):
        said = self.fault(4, "run", "t").stderr
        self.assert_line(said, "// follow", "it crashed here")
        self.assertIn("it is data of id 1", said)
        self.assertIn("Shrunk to 2 requests", said)
        self.assertNotIn("--no-fill", said)
        self.fault(4, "run", "t", "--no-fill", status=0)

    @unittest.skipUnless(platform.machine() == "x86_64", "-m32 is for x86-64")
    def test_32_bit_code_has_the_same_passes(self):
        said = self.fault(3, "run", "t", "--bits", 32, "--no-shrink").stderr
        self.assertIn("at 'a 1 16': overlap", said)
        self.assertIn(ONLY_UNFILLED, said)


class Claims(PassesTest):
    def crash(self, when):
        return self.heaplab(
            "run", "-", "--library",
            self.write("mine.c", COUNTING.replace("WHEN", when)),
            input="a 0 8", status=1).stderr

    def test_a_fault_that_logging_hides_is_not_blamed_on_optimisation(self):
        self.write("cc", '#!/bin/sh\ncase "$*" in *sanitize*)\n'
                   'exec cc "$@" -UBUG; esac\nexec cc "$@"\n')
        said = self.fault(4, "run", "t", env={"CC": "sh cc"}).stderr
        self.assertIn("behaved differently when its stores were logged", said)
        self.assertNotIn(OPTIMISATION, said)

    def test_a_fault_that_happens_once_is_not_blamed_on_optimisation(self):
        said = self.crash("run == 1")
        self.assertIn("did not happen again", said)
        self.assertNotIn(OPTIMISATION, said)

    def test_a_fault_of_the_timed_pass_is_said_to_be_one(self):
        said = self.crash("run >= 3")
        self.assertIn("while heaplab measured its speed", said)
        self.assertIn("Shrunk to 1 request", said)
        for text in OPTIMISATION, "heaplab step", "gdb":
            self.assertNotIn(text, said)
