"""With no tool, the debug libraries say what went wrong, and where."""

import re
import shutil
import sys
import tempfile
import unittest

from mistakes import ABORTED, SOURCES, ReportTest, place, run

PROGRAM = "build/debug/harness/mistakes"
EXAMPLE = "build/{}/harness/example"
FUNCTIONS = {"myalloc": "myalloc()", "heap": "heap_allocate()",
             "pool": "node_pool_alloc()"}
UNLOAD = """
import _ctypes, ctypes, os
def segv_is_caught():
    status = open("/proc/self/status").read().split()
    return int(status[status.index("SigCgt:") + 1], 16) >> 10 & 1
plugin = ctypes.CDLL("build/debug/harness/plugin.so")
plugin.myalloc.restype = ctypes.c_void_p
plugin.myfree(ctypes.c_void_p(plugin.myalloc(10)))
before = segv_is_caught()
_ctypes.dlclose(plugin._handle)
if not os.fork():
    os._exit(0)
if before and not segv_is_caught() and not os.wait()[1]:
    print("caught, then not")
"""


class Reports(ReportTest):
    def test_a_correct_program_gets_no_report(self):
        for source in SOURCES:
            for size in (5, 100, 20000):
                self.assert_silent(run(PROGRAM, source, "none", size))

    def test_an_overrun_is_reported_on_free(self):
        for source in SOURCES:
            self.assert_report(
                run(PROGRAM, source, "overrun", 10), ABORTED,
                "overrun: the program wrote past the end of a block of 10",
                FUNCTIONS[source], "1 byte changed, starting at offset 10",
                "allocated at:\n    make_block (", place("allocated"),
                "overrun (", "main (", "found at", place("freed"))

    def test_an_underrun_is_reported_on_free(self):
        self.assert_report(run(PROGRAM, "myalloc", "underrun", 10), ABORTED,
                           "underrun", "offset -1", place("allocated"))

    def test_a_write_after_free_is_reported_at_exit(self):
        for source in SOURCES:
            self.assert_report(
                run(PROGRAM, source, "write_after_free", 40), ABORTED,
                "write after free", "40 bytes", "offset 20", "allocated at",
                place("allocated"), "freed at", place("freed"))

    def test_an_overrun_of_a_block_never_freed_is_reported_at_exit(self):
        result = run(PROGRAM, "myalloc", "overrun_and_keep", 16)
        self.assert_report(result, ABORTED, "overrun", "offset 16")
        self.assertEqual(result.stdout, "done\n")

    def test_the_red_zone_follows_a_block_that_shrinks(self):
        for source in SOURCES:
            self.assert_report(
                run(PROGRAM, source, "overrun_after_shrinking", 16), ABORTED,
                "block of 14 bytes", "offset 14")

    def test_without_addr2line_a_frame_is_ready_for_it(self):
        result = run(PROGRAM, "myalloc", "overrun", 10, PATH="/nonexistent")
        module, offset = re.search(r"allocated at:\n.*?\((.+)\+(0x\w+)\)",
                                   result.stderr).groups()
        self.assertIn(place("allocated"),
                      run("addr2line", "-e", module, offset).stdout)

    def test_a_stripped_program_gets_no_wrong_names(self):
        with tempfile.TemporaryDirectory() as folder:
            stripped = shutil.copy(PROGRAM, folder)
            self.assert_silent(run("strip", stripped))
            self.assert_report(run(stripped, "myalloc", "overrun", 10),
                               ABORTED, "allocated at:\n    ? (",
                               "mistakes+0x")

    def test_a_debuglink_is_followed(self):
        stripped = shutil.copy(PROGRAM, self.scratch())
        for command in (("--only-keep-debug", stripped, stripped + ".debug"),
                        ("--strip-all",
                         f"--add-gnu-debuglink={stripped}.debug", stripped)):
            self.assert_silent(run("objcopy", *command))
        self.assert_report(run(stripped, "myalloc", "overrun", 10), ABORTED,
                           "make_block (", place("allocated"))

    def test_a_bad_myfree_is_reported_and_fails_only_if_strict(self):
        for status, words in (0, "0"), (1, "strict"):
            self.assert_report(
                run(PROGRAM, "myalloc", "double_free", 10,
                    MYALLOC_CHECK=words), status, "myfree(", "double free",
                place("allocated"), "freed at", place("freed"), "refused at",
                place("double_free"))
        self.assert_silent(run(PROGRAM, "myalloc", "double_free", 10,
                               MYALLOC_CHECK="quiet"))

    def test_lost_blocks_of_every_source_are_found_at_exit(self):
        for source in SOURCES:
            self.assert_silent(run(PROGRAM, source, "none", 100,
                                   MYALLOC_CHECK="all"))
            self.assert_report(
                run(PROGRAM, source, "leak_a_ring", 16, MYALLOC_CHECK="lost"),
                1, "32 bytes in 2 blocks", FUNCTIONS[source])

    def test_a_plugin_with_the_checks_on_can_be_unloaded(self):
        result = run(sys.executable, "-c", UNLOAD, MYALLOC_CHECK="all")
        self.assertEqual((result.returncode, result.stdout, result.stderr),
                         (0, "caught, then not\n", ""))

    def test_the_release_libraries_hold_none_of_it(self):
        for variant, wanted in (("debug", True), ("release", False)):
            symbols = run("nm", f"build/{variant}/libmyalloc.so").stdout
            for name in ("vm_block", "vm_this_call", "myalloc_guarded",
                         "_Unwind"):
                self.assertEqual(name in symbols, wanted, (variant, name))


class Example(ReportTest):
    def test_it_passes(self):
        result = run(EXAMPLE.format("debug"))
        self.assert_silent(result)
        self.assertIn("100%: Checks: 3", result.stdout)

    def test_each_planted_bug_is_found(self):
        for bug, *parts in (
                ("overrun", "overrun", "copy_text", "harness.c:"),
                ("leak", "allocation 2 fails, the function leaks",
                 "copy_text", "16 bytes in 1 block", "push_word"),
                ("unchecked", "allocation 2 fails, the function crashes",
                 "copy_text")):
            self.assert_report(run(EXAMPLE.format("debug"), BUG=bug), 1,
                               *parts)

    def test_a_sweeps_sites_hold_only_the_programs_frames(self):
        report = run(EXAMPLE.format("debug"), BUG="leak").stderr
        self.assertIn("push_two_words", report)
        self.assertNotIn("sweep.c", report)

    def test_with_the_release_libraries_every_test_fails(self):
        result = run(EXAMPLE.format("release"))
        self.assert_report(result, 1, "needs the debug build")
        self.assertIn("\n0%: Checks: 3", result.stdout)


if __name__ == "__main__":
    unittest.main()
