"""heaplab check delivers its reports, and does the program no harm."""

import json
import os
import shutil
import signal
import subprocess
import unittest
from pathlib import Path

from mistakes import ReportTest, place, run

HEAPLAB = Path("build/release/heaplab").resolve()
CASES = Path("build/harness/cases").resolve()
CXX_CASES = "build/harness/cxx-cases"
FAULT, NO_VERDICT = 1, 2


def line(tag):
    return place(tag, "process_cases.c") + ")"


class CaseTest(ReportTest):
    def setUp(self):
        self.folder = self.scratch()

    def case(self, name, *options, shell='exec "$@"', heaplab=HEAPLAB):
        return run("sh", "-c", f'cd "$0" && {shell}', self.folder, heaplab,
                   "check", *options, "--", CASES, name)

    def start(self, name, *options):
        process = subprocess.Popen(
            [HEAPLAB, "check", *options, "--", CASES, name], text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE, start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def suppressing(self, text, *options, name="leak_then_wait"):
        (self.folder / "known").write_bytes(
            text if isinstance(text, bytes) else text.encode())
        return self.case(name, "--suppressions", "known", *options)


class Harm(CaseTest):
    def test_a_report_arrives_whatever_the_process_has_given_up(self):
        for state in "no_ties", "no_descriptor":
            self.assert_report(self.case(f"fault_with_{state}"), FAULT,
                               "after free", line("use_freed"))
            result = self.case(f"leak_with_{state}")
            self.assert_report(result, FAULT, "24 bytes", line("lose"))
            self.assert_silent(self.suppressing("leak:^lose$",
                                                name=f"leak_with_{state}"))
        self.assert_silent(self.case("nothing_with_no_descriptor"))

    def test_no_report_goes_into_the_programs_file(self):
        for name in "fault_with_a_data_file", "fault_in_a_late_child":
            self.assert_report(self.case(name), FAULT, line("use_freed"))
            self.assertEqual((self.folder / "data").read_text(), "data\n")

    def test_heaplabs_own_standard_files_may_be_closed(self):
        result = self.case("fault_with_a_data_file", "--log-file", "log",
                           shell='exec "$@" <&- >&- 2>&-')
        self.assertEqual(result.returncode, FAULT)
        self.assertIn(line("use_freed"), (self.folder / "log").read_text())
        self.assertEqual((self.folder / "data").read_text(), "data\n")

    def test_without_heaplab_a_closed_standard_error_is_no_deadlock(self):
        result = run("sh", "-c", 'exec "$@" 2>&-', "sh", "env",
                     "LD_PRELOAD=build/debug/libmyalloc.so", CASES,
                     "write_freed", MYALLOC_CHECK="all")
        self.assertEqual(result.returncode, -signal.SIGABRT)

    def test_more_reports_than_slots_all_arrive(self):
        self.assert_report(self.case("faults_in_many_children"), FAULT,
                           "40 faults reported")

    def test_a_daemon_gets_a_verdict(self):
        self.assert_silent(self.case("nothing_in_a_daemon"))
        self.assert_report(self.case("leak_before_a_daemon"), FAULT,
                           line("lose"))

    def test_a_child_that_stays_is_left_alone_and_gets_no_verdict(self):
        process = self.start("child_that_stays", "--wait", "0")
        self.assertEqual(process.wait(), NO_VERDICT)
        self.assertIn("still running", process.stderr.read())
        os.killpg(process.pid, 0)

    def test_a_small_limit_on_the_size_of_files(self):
        limited = 'ulimit -f 1; yes 2>&- | "$@"'
        self.assert_report(self.case("leak_then_wait", shell=limited), FAULT,
                           line("lose"))
        self.assert_report(self.case("all_written", "--sweep", shell=limited),
                           FAULT, "in turn")
        alone = shutil.copy(HEAPLAB, self.folder)
        self.assert_report(
            self.case("all_written", shell=limited, heaplab=alone),
            NO_VERDICT, "ulimit -f")


class Reports(CaseTest):
    def test_a_report_appears_while_the_program_runs(self):
        process = self.start("fault_in_a_child_then_wait")
        self.assertIn("after free", process.stderr.readline())
        self.assertIsNone(process.poll())

    def interrupt(self, name, number):
        process = self.start(name)
        self.assertEqual(process.stdout.readline(), "ready\n")
        os.killpg(process.pid, number)
        return process.wait(), process.stderr.read()

    def test_an_interrupted_program_gets_its_leak_report(self):
        for name in "leak_then_wait", "leak_then_allocate":
            for number in signal.SIGINT, signal.SIGTERM:
                status, errors = self.interrupt(name, number)
                self.assertEqual(status, FAULT, errors)
                self.assertIn(line("lose"), errors)

    def test_with_no_leak_it_dies_of_the_signal(self):
        status, errors = self.interrupt("nothing_then_allocate", signal.SIGINT)
        self.assertEqual((status, errors), (
            -signal.SIGINT,
            "heaplab: note: signal 2 (Interrupt) ended the program\n"))

    def test_damage_is_reported_when_the_program_aborts(self):
        self.assert_report(self.case("overrun_then_abort"), FAULT, "overrun",
                           line("overrun"), "1 fault")

    def test_uninit_gives_no_verdict_if_only_the_first_run_works(self):
        self.assert_report(self.case("works_only_once", "--uninit"),
                           NO_VERDICT, "different status")

    def test_what_malloc_left_on_the_stack_hides_no_leak(self):
        self.assert_report(self.case("leak_then_exit_from_a_deep_frame"),
                           FAULT, line("lose"))

    def test_reachable_blocks_and_open_streams_count_on_request(self):
        self.assert_silent(self.case("reachable_and_unclosed"))
        self.assert_report(
            self.case("reachable_and_unclosed", "--reachable"), FAULT,
            "never closed", line("unclosed"), "still reachable",
            line("reachable"), "2 faults")
        self.assert_silent(run(HEAPLAB, "check", "--reachable", "sh", "-c",
                               f"{CXX_CASES} catches_nothing; true"))

    def test_a_pointer_to_an_empty_array_keeps_it(self):
        self.assert_silent(run(HEAPLAB, "check", CXX_CASES,
                               "keeps_an_empty_array"))
        self.assert_report(run(HEAPLAB, "check", CXX_CASES,
                               "loses_an_empty_array"), FAULT, "lost")

    def test_a_sweep_shows_a_repeated_fault_once(self):
        result = self.case("ignores_failures_in_a_loop", "--sweep")
        self.assert_report(result, FAULT, "the same fault",
                           line("unchecked_result"), "1 to 5\n", "5 bad runs")
        self.assertEqual(result.stderr.count("segmentation fault"), 1)

    def test_an_uncaught_bad_alloc_counts_only_on_request(self):
        sweep = (HEAPLAB, "check", "--sweep")
        for program in CXX_CASES, CXX_CASES + "-static":
            self.assert_report(run(*sweep, program, "catches_nothing"), 0,
                               "uncaught std::bad_alloc", "0 bad runs")
            self.assert_report(run(*sweep, "--count-bad-alloc", program,
                                   "catches_nothing"), FAULT, "does not catch")
            self.assert_report(run(*sweep, program, "aborts_in_its_handler"),
                               FAULT, "signal 6")


class Files(CaseTest):
    def results(self, name, *options):
        self.case(name, "--json", "out.json", *options)
        return json.loads((self.folder / "out.json").read_text())

    def test_the_log_file_takes_everything(self):
        result = self.case("leak_then_wait", "--log-file", "log")
        self.assertEqual((result.returncode, result.stderr), (FAULT, ""))
        self.assertRegex((self.folder / "log").read_text(),
                         r"(?s)leak at exit.*check failed")

    def test_a_file_that_cannot_be_written_stops_it_before_the_run(self):
        for option in "--log-file", "--json":
            result = self.case("all_written", option, "no/such")
            self.assert_report(result, NO_VERDICT, "cannot write no/such")
            self.assertEqual(result.stdout, "")

    def test_the_programs_output_is_not_written_over(self):
        for option, last in ("--log-file", "check failed"), ("--json", "kind"):
            self.case("leak_then_wait", option, "/dev/stdout",
                      shell='echo first >out; "$@" >>out')
            self.assertRegex((self.folder / "out").read_text(),
                             f"(?s)^first\nready\n.*{last}")

    def test_nor_is_the_program_or_the_log(self):
        program = shutil.copy(CASES, self.folder)
        self.assert_report(run(HEAPLAB, "check", "--log-file", program,
                               program), NO_VERDICT, "it is the program")
        self.assertEqual(Path(program).read_bytes(), CASES.read_bytes())
        self.assert_report(self.case("all_written", "--log-file", "a",
                                     "--json", "a"), NO_VERDICT,
                           "different files")

    def test_json_has_each_faults_kind_and_stacks(self):
        results = self.results("fault_with_a_data_file")
        fault, = results["faults"]
        self.assertEqual(
            (results["verdict"], results["signal"], fault["kind"]),
            ("failed", signal.SIGABRT, "use-after-free"))
        self.assertEqual([stack["title"] for stack in fault["stacks"]],
                         ["the access is at", "allocated at", "freed at"])
        frame = fault["stacks"][0]["frames"][0]
        self.assertEqual((frame["function"],
                          f"{Path(frame['file']).name}:{frame['line']})"),
                         ("use_freed", line("use_freed")))

    def test_json_in_the_other_modes(self):
        self.assertEqual(self.results("all_written")["faults"], [])
        self.assertEqual([fault["bytes"] for fault in
                          self.results("leak_at_many_sites")["faults"]],
                         [8] * 16)
        results = self.results("ignores_failures_in_a_loop", "--sweep")
        fault, = results["faults"]
        self.assertEqual(fault["failed_allocations"], [1, 2, 3, 4, 5])
        fault, = self.results("unwritten_counter", "--uninit")["faults"]
        self.assertEqual(fault["kind"], "uninitialised")
        results = self.results("shows_its_pid", "--uninit")
        self.assertEqual(results["verdict"], "no verdict")
        self.assertIn("differs", results["unchecked"][0])


def valgrinds(*lines, kind="Memcheck:Leak"):
    return "\n   ".join(["{", "a name", kind, *lines]) + "\n}\n"


class Suppressions(CaseTest):
    def test_valgrinds_match_from_the_innermost_frame(self):
        for lines in (("fun:malloc", "fun:lose", "fun:leak_then_wait"),
                      ("match-leak-kinds: definite", "fun:*alloc", "fun:l?se"),
                      ("...", "fun:main"),
                      ("fun:malloc", "...", "obj:*/cases", "fun:main"),
                      ("fun:malloc", "src:" + line("lose")[:-1])):
            self.assert_silent(self.suppressing(valgrinds(*lines)))
        self.assert_silent(self.suppressing(
            valgrinds("fun:malloc", "fun:strdup", "fun:leak_a_copy"),
            name="leak_a_copy"))

    def test_others_hide_nothing(self):
        for text in (valgrinds("fun:calloc", "fun:lose"),
                     valgrinds("fun:malloc", "fun:los"),
                     valgrinds("fun:malloc", "fun:leak_then_wait"),
                     valgrinds("match-leak-kinds: reachable", "..."),
                     valgrinds("write(buf)", "...", kind="Memcheck:Param")):
            self.assert_report(self.suppressing(text), FAULT, line("lose"))

    def test_any_line_end_will_do(self):
        for end in "\r", "\r\n":
            for text in "# a\nleak:lose\n", valgrinds("...", "fun:lose"):
                self.assert_silent(self.suppressing(text.replace("\n", end)))
            self.assert_report(self.suppressing(f"# a{end}{end}b"),
                               NO_VERDICT, "known:3: expected")

    def test_a_bad_file_is_refused_before_the_run(self):
        for text, reason in (("leak:lose".encode("utf-16"), "UTF-16"),
                             ("leak:lose".encode("utf-16-be"), "UTF-16"),
                             (valgrinds("fun:a")[:-2], "last } is missing"),
                             (valgrinds("lose"), "known:4: expected fun:"),
                             (valgrinds(), "at least one frame")):
            result = self.suppressing(text)
            self.assert_report(result, NO_VERDICT, reason)
            self.assertEqual(result.stdout, "")


class Memcheck(CaseTest):
    def memcheck(self, *words):
        return run(HEAPLAB.with_name("heaplab-memcheck"), *words)

    def test_its_status_follows_valgrinds_rules(self):
        full, fails = "--leak-check=full", "--error-exitcode=9"
        for name, status, *options in (
                ("leak_then_wait", 0, full), ("leak_then_wait", 0, fails),
                ("leak_then_wait", 9, full, fails),
                ("write_freed", 9, fails),
                ("reachable_and_unclosed", 0, full, fails,
                 "--show-leak-kinds=all"),
                ("reachable_and_unclosed", 9, full, fails,
                 "--errors-for-leak-kinds=all")):
            self.assert_report(self.memcheck(*options, CASES, name), status,
                               "== myalloc: ", "ERROR SUMMARY")
        self.assert_silent(self.memcheck("-q", "--leak-check=no", CASES,
                                         "leak_then_wait"))

    def test_the_logs_name_may_hold_a_variable(self):
        run(HEAPLAB.with_name("heaplab-memcheck"),
            f"--log-file={self.folder}/%q{{NAME}}%%.%p", "true", NAME="a")
        log, = self.folder.glob("a%.[0-9]*")
        self.assertIn("ERROR SUMMARY: 0 errors", log.read_text())

    def test_what_it_cannot_honour_is_refused_by_name(self):
        for option in ("--tool=helgrind", "--track-fds=yes", "--xml=yes",
                       "--trace-children=no", "--error-exitcode=x",
                       "--leak-check=maybe", "--show-leak-kinds=possible"):
            self.assert_report(self.memcheck(option, "true"), NO_VERDICT,
                               option)


if __name__ == "__main__":
    unittest.main()
