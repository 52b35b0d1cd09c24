"""Linked tests on malloc(): no false pass, and no false alarm.

With no arguments this runs every class; "make check" names only some.
"""

import re
import shutil
import unittest
from xml.etree import ElementTree

from mistakes import ReportTest, place, run

BUILT = "build/harness/"


def verdicts(result):
    """Check's line for each test: its name, and whether it passed."""
    return [(name, mark == "P") for mark, name in
            re.findall(r"(?m):([PFES]):\w+:(\w+):0:", result.stdout)]


class Check(ReportTest):
    def runs(self, case, **variables):
        return [run(BUILT + "suite", CK_RUN_CASE=case, CK_FORK=fork,
                    **variables) for fork in ("yes", "no")]

    def test_correct_tests_pass(self):
        for checks in "0", "all,no-strict":
            for result in self.runs("correct", MYALLOC_CHECK=checks):
                self.assertIn("100%: Checks: 5", result.stdout, result.stderr)
                self.assertEqual(result.stdout.count("Running suite"), 1)
                self.assertEqual(result.returncode, 0, result.stderr)

    def test_each_bad_test_fails_and_the_next_one_passes(self):
        for checks in "0", "guard-exact":
            for result in self.runs("mixed", MYALLOC_CHECK=checks):
                self.assertEqual([passed for _, passed in verdicts(result)],
                                 [False, True] * 10, result.stdout)
                self.assert_report(result, 1, place("leak", "suite.c"),
                                   "allocation 1 fails, an assertion fails",
                                   place("assertion", "suite.c"))

    def test_the_strict_fixture_fails_a_bad_myfree(self):
        for result in self.runs("strict"):
            self.assertEqual(verdicts(result),
                             [("expects_myfree_to_refuse", False),
                              ("allocates_and_frees", True)])
            self.assertIn("bad frees: 1", result.stdout)


class Sight(ReportTest):
    def assert_results(self, result, numbers, *parts):
        self.assert_report(result, 0, *parts)
        self.assertEqual(result.stdout, numbers + "\n")


class Linking(Sight):
    def test_the_shared_library_sees_everything(self):
        self.assert_results(run(BUILT + "blind"), "0 1 1")

    def test_the_static_libraries_say_that_they_saw_nothing(self):
        self.assert_results(run(BUILT + "blind-static"), "0 -1 -1",
                            "allocator_check_leaks() cannot work",
                            "allocator_fail_each() cannot work", "hooks.h")


class Tools(Sight):
    def test_valgrind_takes_malloc_over_unless_told_not_to(self):
        valgrind = ("valgrind", "--quiet", "--read-inline-info=no")
        option = "--soname-synonyms=somalloc=nouserintercepts"
        self.assert_results(run(*valgrind, BUILT + "blind"), "-1 -1 -1",
                            option)
        self.assert_results(run(*valgrind, option, BUILT + "blind"), "0 1 1")
        self.assert_results(run(*valgrind, BUILT + "blind-static"), "0 -1 -1")

    def test_so_does_asan(self):
        self.assert_results(run(BUILT + "blind-asan"), "-1 -1 -1",
                            "replaced by a sanitizer")

    def test_heaplab_cannot_check_a_program_with_asan(self):
        self.assert_report(run("build/release/heaplab", "check",
                               BUILT + "blind-asan"), 2, "a sanitizer")

    def test_a_sweeps_runs_write_coverage(self):
        folder = self.scratch()
        shutil.copy("tests/harness/blind.c", folder)
        result = run("sh", "-c", 'top=$PWD; cd "$0" && gcc --coverage blind.c '
                     '-I"$top/build/include" -L"$top/build/debug" -lmyalloc '
                     '-o blind && LD_LIBRARY_PATH=$top/build/debug ./blind && '
                     'gcov -t ./*.gcda', folder)
        self.assertRegex(result.stdout, r"(?m)^ +2: .*@only_on_failure")


class Examples(ReportTest):
    def assert_bugs_are_found(self, example, passed, *bugs):
        result = run(BUILT + example)
        self.assert_report(result, 0)
        self.assertIn(passed, result.stdout + result.stderr)
        for bug, *parts in bugs:
            with self.subTest(bug):
                result = run(BUILT + example, BUG=bug)
                self.assertNotEqual(result.returncode, 0)
                output = result.stdout + result.stderr
                self.assertEqual(output.count("test(s) run.")
                                 + output.count(" ran. "), 1, output)
                for part in parts:
                    self.assertIn(part, output)

    def test_cmocka_with_cjson(self):
        self.assert_bugs_are_found(
            "example_cmocka", "[  PASSED  ] 3 test(s)",
            ("leak", "leaked blocks", "libcjson", "harness_cmocka.c:"),
            ("assertion", "it fails an assertion", "write_point_or_not"),
            ("double-free", "double free", "[  PASSED  ] 2 test(s)"))

    def test_googletest(self):
        self.assert_bugs_are_found(
            "example_gtest", "[  PASSED  ] 3 tests",
            ("leak", "the function leaks", "harness_gtest.cpp:"),
            ("expect", "fails, an assertion fails", "[  PASSED  ] 2 tests"),
            ("throw", "an exception leaves the function"),
            ("dangling", "use after free", "std::_Rb_tree<",
             "catalogue::add(", "[  PASSED  ] 2 tests"))

    def test_googletests_xml_has_the_reports(self):
        path = self.scratch() / "results.xml"
        for bug, *parts in (("dangling", "use after free", "catalogue::add("),
                            ("leak", "the function leaks", "allocated at")):
            for start in (), ("build/release/heaplab", "check"):
                run(*start, BUILT + "example_gtest",
                    f"--gtest_output=xml:{path}", BUG=bug)
                text = "".join(failure.text for failure in
                               ElementTree.parse(path).iter("failure"))
                for part in *parts, "harness_gtest.cpp:":
                    self.assertIn(part, text)

    def test_c_can_be_compiled_onto_the_hooks(self):
        self.assert_report(run(BUILT + "habits-on-hooks", "lose",
                               MYALLOC_CHECK="lost"), 1, "from malloc()",
                           place("lost", "bad_habits.c"))


if __name__ == "__main__":
    unittest.main()
