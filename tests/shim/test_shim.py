"""Run a plain C program on libmyalloc.so, by LD_PRELOAD and by linking.

Usage: test_shim.py VARIANT [unittest's arguments], from the top folder, after
"make test-shim-VARIANT" has built the programs.
"""
import itertools
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import unittest

SMALL, LARGE, GIANT = 100, 20 << 10, 40 << 20
HANG_SECONDS = 60


class Shim:
    """The tests. A subclass says how the program gets the library."""

    build = ""

    def run_program(self, *arguments, **options):
        env = {name: value for name, value in os.environ.items()
               if not name.startswith("MYALLOC_")}
        env.update({f"MYALLOC_{name}": value
                    for name, value in options.items()})
        env.update(self.loader_settings())
        with subprocess.Popen(
                [f"{self.build}/tests/shim/{self.program}", *arguments],
                env=env, text=True, stdout=subprocess.PIPE,
                stderr=subprocess.PIPE, start_new_session=True) as process:
            try:
                output, errors = process.communicate(timeout=HANG_SECONDS)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)  # its children too
                self.fail(f"{arguments} hangs")
        return process.returncode, output, errors

    def expect_success(self, scenario, **options):
        status, output, errors = self.run_program(scenario, **options)
        self.assertEqual((status, errors), (0, ""))
        return output

    def expect_abort(self, function, mistake, size, words, **options):
        with self.subTest(function=function, mistake=mistake, size=size):
            status, address, errors = self.run_program(
                "misuse", function, mistake, str(size), **options)
            name = function.replace("-to-0", "")
            self.assertEqual(status, -signal.SIGABRT, errors)
            self.assertIn(f"myalloc: {name}({address}): ", errors)
            self.assertIn(words, errors)

    def test_the_program_runs_on_this_build_of_myalloc(self):
        status, _, errors = self.run_program("exercise", VERBOSE="1")
        self.assertEqual(status, 0)
        self.assertIn(f"{os.path.basename(self.build)} build", errors)

    def test_every_function_works_and_sets_errno(self):
        self.expect_success("functions")

    def test_every_function_works_without_slabs_under_each_strategy(self):
        for strategy in "first", "best", "worst":
            self.expect_success("functions", SLABS="0", STRATEGY=strategy)

    def test_a_bad_free_says_what_was_wrong_and_aborts(self):
        mistakes = {"freed": "double free", "freed-elsewhere": "double free",
                    "interior": "inside a block",
                    "stack": "did not come from malloc",
                    "unmapped": "did not come from malloc"}
        for mistake, size, slabs in itertools.product(
                mistakes, (SMALL, LARGE, GIANT), "10"):
            self.expect_abort("free", mistake, size, mistakes[mistake],
                              SLABS=slabs)

    def test_every_function_that_frees_checks_its_pointer(self):
        for function in ("realloc", "realloc-to-0", "free_sized",
                         "free_aligned_sized"):
            self.expect_abort(function, "freed", SMALL, "double free")
            self.expect_abort(function, "interior", LARGE, "inside a block")

    def test_sized_frees_check_the_size_and_alignment(self):
        self.expect_abort("free_sized", "size", SMALL, "size given")
        self.expect_abort("free_aligned_sized", "size", LARGE, "size given")
        self.expect_abort("free_aligned_sized", "alignment", SMALL,
                          "alignment given")

    def test_it_works_before_any_constructor(self):
        self.expect_success("before-constructors")

    def test_it_works_before_its_constructor_and_after_its_destructor(self):
        self.assertEqual(self.expect_success("outside-main"),
                         'the destructor found "kept"\n')

    def test_it_works_in_every_round_of_thread_exit_destructors(self):
        self.expect_success("thread-exit")

    def test_it_works_when_setting_its_own_key_allocates(self):
        self.expect_success("many-keys")

    def test_fork_handlers_may_allocate(self):
        self.expect_success("fork-handlers")

    def test_fork_handlers_of_a_library_that_started_first_may_allocate(self):
        self.expect_success("early-fork-handlers")

    def test_children_of_a_threaded_program_can_allocate_and_free(self):
        self.expect_success("fork-among-threads", VERIFY_EVERY="101")

    def test_the_report_at_exit_is_json(self):
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, 'a "name" with %s.json')
            self.expect_success("exercise", STATS=path)
            with open(path, encoding="utf-8") as file:
                report = json.load(file)
        self.assertGreater(report["peak_mapped_bytes"], 4 << 20)
        self.assertEqual(report["classes"][0]["object_size"], 8)

    def test_a_bad_option_gets_one_line_and_the_program_goes_on(self):
        status, _, errors = self.run_program("exercise", STRATEGY="next")
        self.assertEqual(status, 0)
        self.assertRegex(errors, r"\A.*MYALLOC_STRATEGY.*first, best.*\n\Z")


class Preloaded(Shim, unittest.TestCase):
    program = "plain"

    def loader_settings(self):
        return {"LD_PRELOAD": f"{self.build}/libmyalloc.so"}


class Linked(Shim, unittest.TestCase):
    program = "linked"

    def loader_settings(self):
        return {}


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    Shim.build = f"build/{sys.argv.pop(1)}"
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    unittest.main()
