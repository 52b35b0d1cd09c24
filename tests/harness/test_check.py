"""heaplab check: its verdicts on programs that know nothing of it."""

import shutil
import signal
import sys
import unittest
from pathlib import Path

import bug_table
from mistakes import ReportTest, place, run

sys.path.append(str(Path(__file__).parents[1] / "programs"))
import real_programs  # noqa: E402

HEAPLAB = "build/release/heaplab"
HABITS = "build/harness/habits"
FAULT, NO_VERDICT = 1, 2
STARTERS = ("execve", "execv", "execvp", "execl", "execlp", "execle",
            "execveat", "fexecve", "posix_spawn", "posix_spawnp")


def check(*words, **options):
    return run(HEAPLAB, "check", *words, **options)


def habit(name, *options, **more):
    return check(*options, "--", HABITS, name, **more)


def line(tag):
    return place(tag, "bad_habits.c")


class Bugs(ReportTest):
    def test_the_defaults_catch_all_but_three_at_their_lines(self):
        command = bug_table.TOOLS["`heaplab check`"]
        missed = [name for name in bug_table.bugs()
                  if not bug_table.catches(command, name)]
        self.assertEqual(missed, ["read_1_past", "read_1_before",
                                  "branch_on_unwritten"])

    def test_an_overrun_that_is_found_late_says_how_to_get_its_line(self):
        self.assert_report(check(bug_table.PROGRAM, "write_1_past"), FAULT,
                           "came earlier", "--guard exact may stop")

    def test_options_catch_the_reads_next_to_a_block(self):
        for side, name, *parts in (
                ("exact", "read_1_past", "read past the end", "offset 10"),
                ("before", "read_1_before", "read before the", "offset -1")):
            self.assert_report(check("--guard", side, bug_table.PROGRAM, name),
                               FAULT, *parts, bug_table.bugs()[name])

    def test_a_mismatch_names_both_sides_and_can_be_allowed(self):
        for name, text in (
                ("new_array_delete", "new[] needs delete[], but was given "
                 "to delete"),
                ("new_free", "new needs delete, but was given to free()"),
                ("delete_wrong_size", "size of 4, but the block has "
                 "104")):
            self.assert_report(check(bug_table.PROGRAM, name), FAULT, text)
            self.assert_silent(check("--allow-mismatch", bug_table.PROGRAM,
                                     name))

    def test_a_fault_gets_through_whatever_the_program_does(self):
        for name, *parts in (
                ("bad_child", "use after free", line("read_freed")),
                ("bad_read_under_a_handler", line("read_freed")),
                ("bad_overrun_then_exec", "overrun", line("overrun")),
                ("bad_leak_then_quick_exit", line("lost")),
                ("bad_leak_while_threads_run", "24 bytes in 1 block\n",
                 line("lost")),
                ("bad_leak_before_fork", line("lost"), "1 fault reported"),
                ("bad_leak_in_a_plugin", line("lost")),
                ("bad_read_with_signals_blocked", line("masked")),
                ("bad_read_in_a_masked_handler", line("masked")),
                ("bad_null", "segmentation fault", line("null"))):
            with self.subTest(name):
                self.assert_report(habit(name), FAULT, *parts)

    def test_damage_is_found_however_the_next_program_is_started(self):
        for how in STARTERS:
            with self.subTest(how):
                result = habit("bad_overrun_then_start", HOW=how,
                               PROGRAM="/bin/true")
                self.assert_report(result, FAULT, line("before_start"))

    def test_a_fault_in_a_script_fails_it_but_lets_it_go_on(self):
        result = check("--error-exitcode", 42, "sh", "-ec",
                       f"{HABITS} lose 2>/dev/null; echo next")
        self.assert_report(result, 42, line("lost"))
        self.assertEqual(result.stdout, "next\n")


class CorrectPrograms(ReportTest):
    def test_they_keep_their_output_and_status(self):
        for name in ("speaks", "uses_libc", "keeps_pointers_in_odd_places",
                     "protects_a_block", "exits_while_threads_run",
                     "ends_its_first_thread", "forks_and_execs",
                     "kills_a_new_child",
                     "handles_its_own_fault", "leaves_from_a_small_stack"):
            with self.subTest(name):
                alone, checked = run(HABITS, name), habit(name)
                self.assertEqual(alone.returncode, 7 * (name == "speaks"))
                self.assertEqual(
                    (checked.returncode, checked.stdout),
                    (alone.returncode, alone.stdout), checked.stderr)
                if "note: guard pages" not in checked.stderr:
                    self.assertEqual(checked.stderr, alone.stderr)

    def test_a_signal_that_ends_the_program_ends_heaplab(self):
        self.assert_report(habit("is_killed"), -signal.SIGTERM, "signal 15")

    def test_heaplab_needs_no_file_beside_it(self):
        folder = self.scratch() / "a b:c"
        folder.mkdir()
        self.assert_report(run(shutil.copy(HEAPLAB, folder), "check", HABITS,
                               "lose"), FAULT, line("lost"))

    def test_guard_pages_leave_room_under_a_limit_on_addresses(self):
        result = run("sh", "-c", 'ulimit -v 100000; exec "$@"', "sh", HEAPLAB,
                     "check", HABITS, "needs_room")
        self.assert_report(result, 0, "guard pages ran out")


class RealPrograms(ReportTest):
    def test_they_raise_no_false_alarm(self):
        for make in (real_programs.python, real_programs.sqlite3,
                     real_programs.gcc, real_programs.git):
            with self.subTest(make.__name__):
                command = make(0.02, self.scratch())
                result = check(*command.argv, **command.env)
                self.assert_report(result, 0)
                self.assertEqual(result.stdout,
                                 run(*command.argv, **command.env).stdout)

    def test_nor_does_linking_whose_plugin_leaks_and_is_unloaded(self):
        self.assert_report(check("gcc", "-xc", "-", "-o", self.scratch() / "a",
                                 input="int main(void) { return 0; }"), 0)

    def test_what_the_systems_programs_lose_counts_only_on_request(self):
        command = ("gcc", "-E", "-xc", "/dev/null")
        self.assert_report(check(*command), 0, "system's own programs")
        self.assert_report(check("--leaks", "all", *command), FAULT, "lost")


class NoVerdict(ReportTest):
    def test_only_a_static_child_gets_none_however_it_is_started(self):
        for how in STARTERS:
            with self.subTest(how):
                def start(program):
                    return habit("child_starts_program", HOW=how,
                                 PROGRAM=program)

                self.assert_report(start("build/harness/static"), NO_VERDICT,
                                   "cannot check build/harness/static")
                self.assert_silent(start("build/harness/missing"))
                result = start("echo" if how.endswith("p") else "/bin/echo")
                self.assertEqual((result.returncode, result.stdout),
                                 (0, "word\n"), result.stderr)

    def test_a_static_program_however_it_is_started(self):
        program = "build/harness/static"
        for start in ((), ("env",), ("sh", "-c", '"$0" "$1"; true')):
            self.assert_report(check(*start, program, "lose"), NO_VERDICT,
                               "cannot check", "statically linked")

    def test_a_program_with_its_own_malloc(self):
        self.assert_report(check(HABITS + "-own-malloc", "lose"), NO_VERDICT,
                           "a malloc() of its own")

    def test_bad_usage_names_its_cause(self):
        for *words, text in (("name the program",),
                             ("/no/such", "cannot run /no/such"),
                             ("--guard", "up", "true", "not 'up'"),
                             ("--to", "3", "true", "need --sweep"),
                             ("--suppressions", "/no", "true", "cannot read")):
            self.assert_report(check(*words), NO_VERDICT, text)


class Budget(ReportTest):
    def test_falling_back_is_said_and_is_no_fault(self):
        self.assert_silent(habit("allocate_many"))
        self.assert_report(habit("allocate_many", "--guard-budget", 100), 0,
                           "guard pages ran out", "of 300 blocks", "red zones")

    def test_red_zones_then_find_a_write(self):
        self.assert_report(habit("bad_write_after_many", "--guard-budget", 4),
                           FAULT, "overrun", "1 byte changed")

    def test_a_new_site_still_gets_guard_pages(self):
        self.assert_report(habit("bad_read_after_many", "--guard-budget", 100),
                           FAULT, line("read_freed"))


class Suppressions(ReportTest):
    def lose_with(self, text):
        path = self.scratch() / "my suppressions"
        path.write_bytes(text.encode())
        return habit("lose", "--suppressions", path)

    def test_a_function_a_file_or_a_module_can_be_named(self):
        for pattern in "^lose$", "l*e", "bad_habits.c$", "harness/habits$":
            self.assert_silent(self.lose_with(f"leak:{pattern}\n"))
        self.assert_silent(self.lose_with("\ufeff# a\r\n\r\n leak: lose \r\n"))
        self.assert_silent(habit("lose", "--leaks", "none"))

    def test_other_patterns_hide_nothing(self):
        self.assert_report(self.lose_with("leak:^ose\nleak:los$"), FAULT,
                           line("lost"))

    def test_a_bad_line_is_named(self):
        self.assert_report(self.lose_with("leak:lose\nlose\n"), NO_VERDICT,
                           "my suppressions:2: expected leak:PATTERN")


class Sweep(ReportTest):
    def test_a_program_that_copes_passes_and_is_heard_once(self):
        result = habit("copes", "--sweep", input="a\nb\nc\n")
        self.assert_report(result, 0, "1 to 3 of 3 in turn: 0 bad runs")
        self.assertEqual(result.stdout, "a\nb\nc\n")

    def test_each_run_reads_a_file_from_where_the_first_did(self):
        path = self.scratch() / "input"
        path.write_text("a\nb\nc\n")
        result = run("sh", "-c", '{ read -r a; "$@"; } <"$0"', path, HEAPLAB,
                     "check", "--sweep", HABITS, "copes")
        self.assert_report(result, 0, "1 to 2 of 2 in turn: 0 bad runs")

    def test_each_bad_path_is_named_with_the_allocation_that_failed(self):
        self.assert_report(
            habit("bad_coping", "--sweep", input="a\n"), FAULT,
            "when allocation 1 fails", line("coping"), "segmentation fault",
            "when allocation 2 fails", "leak at exit", "2 bad runs")

    def test_one_run_or_some_can_be_chosen(self):
        self.assert_report(habit("bad_coping", "--fail", 2, input="a\n"),
                           FAULT, "allocation 2 was made to fail", "leak")
        self.assert_report(habit("bad_coping", "--sweep", "--from", 2, "--to",
                                 2, input="a\nb\n"), FAULT, "1 bad run\n")

    def test_a_sweep_that_fails_nothing_is_no_pass(self):
        self.assert_report(habit("copes", "--sweep"), NO_VERDICT,
                           "nothing to sweep")
        self.assert_report(habit("copes", "--fail", 5, input="a\n"),
                           NO_VERDICT, "never reached")

    def test_a_fault_with_no_failure_stops_it(self):
        self.assert_report(habit("lose", "--sweep"), FAULT,
                           "nothing was swept")


if __name__ == "__main__":
    unittest.main()
