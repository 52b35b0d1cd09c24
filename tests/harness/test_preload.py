"""The debug libmyalloc.so gives its checks to a program that is unaware."""

import shutil
import sys
import tempfile
import unittest

from mistakes import ABORTED, ReportTest, place, run

PROGRAM = "build/debug/harness/unaware"
SCRIPT = """
import json, os, threading
def work():
    assert len(json.dumps([str(i) for i in range(2000)])) == 14890
threads = [threading.Thread(target=work) for _ in range(3)]
for thread in threads:
    thread.start()
if not os.fork():
    work()
    os._exit(0)
print(os.wait()[1])
"""


class Preload(ReportTest):
    def preloaded(self, *argv, variant="debug", **variables):
        # LD_PRELOAD cannot hold a space, and the tree's path may have one.
        with tempfile.TemporaryDirectory() as folder:
            library = shutil.copy(f"build/{variant}/libmyalloc.so", folder)
            return run(*argv, LD_PRELOAD=library, **variables)

    def mistake(self, name, **variables):
        return self.preloaded(PROGRAM, "malloc", name, 24, **variables)

    def test_correct_programs_get_no_report(self):
        for name in ("none", "threads_and_forks", "use_the_loader",
                     "register_frames"):
            self.assert_silent(self.mistake(name))

    def test_damage_is_reported(self):
        for name in ("overrun", "underrun", "write_after_free"):
            self.assert_report(self.mistake(name), ABORTED,
                               name.replace("_", " "), "24 bytes",
                               "allocated at:\n    make_block (",
                               place("allocated"))

    def test_a_double_free_shows_both_frees(self):
        self.assert_report(self.mistake("double_free"), ABORTED,
                           "double free", place("allocated"), "freed at",
                           place("freed"), "refused at", place("double_free"))

    def test_a_free_inside_a_block_shows_the_block(self):
        self.assert_report(self.mistake("interior_free"), ABORTED,
                           "inside a block", "offset 8 of a live block of 24")

    def test_guards_can_be_turned_off(self):
        self.assert_silent(self.mistake("overrun", MYALLOC_GUARDS="0"))
        self.assert_report(
            self.mistake("leak", MYALLOC_GUARDS="0", MYALLOC_LEAKS="1"), 0,
            "MYALLOC_LEAKS cannot work while MYALLOC_GUARDS is 0")

    def test_leaks_are_listed_at_exit_on_request(self):
        self.assert_silent(self.mistake("leak"))
        self.assert_report(self.mistake("leak", MYALLOC_LEAKS="1"), 0,
                           "at exit: 24 bytes in 1 block", place("allocated"))
        self.assert_report(self.mistake("make_and_drop", MYALLOC_LEAKS="1"),
                           0, "nothing is still allocated")

    def test_the_nth_allocation_fails_on_request(self):
        self.assert_report(
            self.mistake("leak_a_ring", MYALLOC_FAIL_ALLOCATION="2"), 3,
            "this allocation fails", place("allocated"))
        self.assert_report(self.mistake("leak", MYALLOC_FAIL_ALLOCATION="1"),
                           3, "this allocation fails")

    def test_a_failure_that_is_never_reached_is_told_of(self):
        for name in "MYALLOC_FAIL_ALLOCATION", "MYALLOC_FAIL_VMALLOC":
            self.assert_report(self.mistake("leak", **{name: "99"}), 0,
                               f"{name}=99 was never reached")
        self.assert_report(self.preloaded("true", MYALLOC_FAIL_ALLOCATION="9"),
                           0, "never reached")

    def test_the_checks_of_heaplab_can_be_had_by_a_variable(self):
        self.assert_silent(self.mistake("none", MYALLOC_CHECK="1"))
        self.assert_report(self.mistake("leak_a_ring", MYALLOC_CHECK="lost"),
                           1, "48 bytes in 2 blocks", place("allocated"))
        self.assert_silent(self.mistake("leak", MYALLOC_CHECK="All, no-lost"))
        self.assert_report(
            self.mistake("read_after_free", MYALLOC_CHECK="guard-pages"),
            ABORTED, "use after free", place("read_after_free"))

    def test_a_check_that_cannot_be_made_fails_the_process(self):
        self.assert_report(self.mistake("none", MYALLOC_CHECK="all,leeks"), 1,
                           'MYALLOC_CHECK="all,leeks": unknown check')
        self.assert_report(
            self.mistake("none", MYALLOC_CHECK="1", MYALLOC_GUARDS="0"), 1,
            "cannot work while MYALLOC_GUARDS is 0")

    def test_running_out_of_guard_pages_is_said_once(self):
        result = self.mistake("none", MYALLOC_CHECK="1",
                              MYALLOC_GUARD_BUDGET="4")
        self.assert_report(result, 0, "guard pages have run out")
        self.assertEqual(result.stderr.count("\n"), 1)

    def test_the_programs_leak_is_listed_before_libcs_larger_blocks(self):
        self.assert_report(
            self.mistake("leak_among_libcs", MYALLOC_LEAKS="1"), 0,
            "blocks\n  24 bytes in 1 block from malloc(), lost",
            place("allocated"), "kept by libc",
            "and smaller amounts from", "more places")

    def test_the_nth_vmalloc_fails_on_request(self):
        result = self.mistake("leak", MYALLOC_FAIL_VMALLOC="1")
        self.assertEqual(result.stdout, "no memory\n")

    def test_a_request_that_cannot_be_met_is_answered(self):
        self.assert_report(self.mistake("leak", MYALLOC_FAIL_VMALLOC="x"), 0,
                           'ignoring MYALLOC_FAIL_VMALLOC="x"')
        self.assert_report(
            self.mistake("leak", variant="release", MYALLOC_LEAKS="1"), 0,
            "MYALLOC_LEAKS: it needs the debug build")

    def test_python_runs_with_every_object_guarded(self):
        result = self.preloaded(
            sys.executable, "-SWignore", "-c", SCRIPT, PYTHONMALLOC="malloc",
            MYALLOC_VERIFY_EVERY="1000", MYALLOC_VERBOSE="1")
        self.assert_report(result, 0, "debug build", "MYALLOC_GUARDS=1")
        self.assertEqual(result.stdout, "0\n")


if __name__ == "__main__":
    unittest.main()
