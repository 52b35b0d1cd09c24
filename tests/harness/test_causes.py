"""heaplab check names the real cause of a fault, and the line."""

import re
import unittest
from pathlib import Path

from mistakes import ReportTest, place, run

HEAPLAB = "build/release/heaplab"
CASES = "build/harness/cases"
FAULT, NO_VERDICT = 1, 2


def case(name, *options, program=CASES, **more):
    return run(HEAPLAB, "check", *options, "--", program, name, **more)


def marked(source):
    """Each case of a file, with its line and the words of its report."""
    lines = Path(__file__).with_name(source).read_text().splitlines()
    return [(found[1], f"{source}:{number})", found[2])
            for number, line in enumerate(lines, 1)
            if (found := re.search(r"/\* @(\w+): (.*) \*/", line))]


def line(tag):
    return place(tag, "cause_cases.c") + ")"


class LibcCalls(ReportTest):
    def assert_all_are_found(self, *options, program=CASES):
        cases = marked("libc_cases.c")
        self.assertGreater(len(cases), 30)
        for name, where, words in cases:
            with self.subTest(name):
                result = case(name, *options, program=program)
                self.assert_report(result, FAULT, " is at:", where)
                self.assertIn(words, result.stderr)
                self.assertNotRegex(result.stderr, r"\? \(|came earlier")

    def test_a_mistake_is_reported_at_its_call(self):
        self.assert_all_are_found()

    def test_so_it_is_without_guard_pages(self):
        for name in ("strcpy_without_room_for_nul", "sprintf_into_guard_page",
                     "write_freed", "strlen_unended"):
            self.assert_report(case(name, "--guard", "none"), FAULT,
                               "the call is at")

    def test_and_in_an_optimised_and_fortified_program(self):
        for name, where, _ in marked("libc_cases.c"):
            with self.subTest(name):
                self.assert_report(case(name, program=CASES + "-fortified"),
                                   FAULT, where)

    def test_correct_calls_work_as_they_do_alone(self):
        for program in CASES, CASES + "-fortified":
            result = case("correct_calls", program=program)
            self.assert_silent(result)
            self.assertEqual(result.stdout,
                             run(program, "correct_calls").stdout)


class Crashes(ReportTest):
    def test_each_has_its_cause_and_line(self):
        for name, where, words in marked("cause_cases.c"):
            with self.subTest(name):
                self.assert_report(case(name), FAULT, words, where)

    def test_an_unset_value_leads_to_its_allocation(self):
        for name in ("unset_pointer", "unset_pointer_freed", "unset_string",
                     "unset_index"):
            self.assert_report(case(name), FAULT, "block was allocated at",
                               line("new_node"))

    def test_the_checkers_own_frames_are_not_shown(self):
        self.assertEqual(case("leak_a_copy").stderr.count("strdup ("), 1)

    def test_an_unset_value_that_was_not_used_gets_no_blame(self):
        self.assertNotIn("uninit", case("null_beside_unset").stderr)

    def test_endless_recursion_on_any_thread(self):
        for name in ("recursion", "recursion_on_a_thread",
                     "recursion_on_a_c11_thread",
                     "recursion_in_a_timers_callback"):
            self.assert_report(case(name), FAULT, "stack overflow",
                               line("descend"), "and so on")
        self.assert_report(case("recursion_inside_malloc"), FAULT,
                           "stack overflow", line("descend_allocating"))


class Uninit(ReportTest):
    def test_it_finds_the_one_site_that_matters(self):
        for name, tag in (("unwritten_counter", "counter"),
                          ("unwritten_only_if_positive", "positive")):
            self.assert_report(case(name, "--uninit"), FAULT, "uninitialised",
                               line(tag), "1 fault reported")

    def test_it_finds_a_second_site_too(self):
        result = case("unwritten_twice", "--uninit")
        for tag in "first", "second":
            self.assert_report(result, FAULT, line(tag), "2 faults reported")

    def test_every_run_gets_the_same_input(self):
        self.assert_report(case("unwritten_after_input", "--uninit",
                                input="y"), FAULT, line("after_input"))

    def test_a_correct_program_passes_and_is_heard_once(self):
        result = case("all_written", "--uninit")
        self.assert_silent(result)
        self.assertEqual(result.stdout, "hello hello hello 0\n")

    def test_a_program_that_differs_from_itself_gets_no_verdict(self):
        self.assert_report(case("shows_its_pid", "--uninit"), NO_VERDICT,
                           "differs from run to run")

    def test_nor_is_one_blamed_that_only_sometimes_differs(self):
        for period in "2", "4", "5":
            result = case("differs_now_and_then", "--uninit", PERIOD=period,
                          COUNTER=self.scratch() / "counter")
            self.assert_report(result, NO_VERDICT, "differs from run to run")


if __name__ == "__main__":
    unittest.main()
