"""A submission that crashes, hangs or breaks a rule gets a valid report."""

import os
import unittest
from dataclasses import replace

from kit import (FULL, LABS, TESTED, KitTest, default_plan, doing_first,
                 failures, grade, grade_all, labs, report, rubric_for, sandbox)

# What the code does, and what the report must say.
ACCIDENTS = {
    "crash": ("*(volatile int *)8 = 1;", "crashed: Segmentation fault"),
    "abort": ("abort();", "crashed: Aborted"),
    "loop": ("for (volatile int i = 0;; i = 0);", "endless loop"),
    "deadlock": ("static pthread_mutex_t m; pthread_mutex_lock(&m);"
                 "pthread_mutex_lock(&m);", "stuck waiting"),
    "flood": ('for (;;) puts("\\033[2J ok passed \\377");',
              "printed too much output"),
    "memory": ("static volatile char big[500 << 20];"
               "for (size_t i = 0; i < sizeof(big); i += 4096) big[i] = 1;"
               "pause();", "too much memory"),
    "exit": ("exit(0);", "called exit(0)"),
    "quiet exit": ("_exit(0);", "called exit(0)"),
    "malloc": ("free(malloc(8));", "called libc's malloc()"),
}

# A function that the lab's first tests do not need, so that they still pass.
VICTIMS = {"vmalloc": "vmfree", "memblock": "mem_block_contains",
           "heap": "heap_split", "slab": "slab_index", "allocator": "myfree"}


def first_tests(lab):
    """One test that never reaches the victim, and one that does."""
    (_, first), (_, second), *_ = default_plan(lab.name).steps
    return [first[0], second[0]]


class Accidents(KitTest):
    def checked(self, graded):
        text = report.as_text(graded, "a name")
        self.assertNotIn("\033", text)
        self.assertLess(len(text), 100_000)
        return self.valid_results(report.as_json(graded))

    def test_an_accident_costs_only_the_tests_that_it_hits(self):
        cases = [(lab, name) for i, name in enumerate(ACCIDENTS)
                 for lab in (LABS if FULL else [LABS[i % len(LABS)]])]
        jobs = [(doing_first(lab, VICTIMS[lab.name], ACCIDENTS[name][0]),
                 rubric_for(lab, TESTED, first_tests(lab), LAB_MEGABYTES="64",
                            LAB_SECONDS="0.3" if name == "loop" else "5"))
                for lab, name in cases]
        for (lab, name), graded in zip(cases, grade_all(jobs)):
            with self.subTest(f"{lab.name}: {name}"):
                spared, hit = self.checked(graded)["tests"]
                self.assertEqual(spared["score"], spared["max_score"])
                self.assertEqual(hit["score"], 0)
                self.assertIn(ACCIDENTS[name][1], hit["output"])

    def test_slow_code_is_not_told_that_it_loops(self):
        lab = labs.ALLOCATOR
        graded = grade(
            doing_first(lab, "myalloc",
                        "for (volatile int i = 0; i < 1000000; i++);"),
            rubric_for(lab, TESTED, ["small_blocks_share_pages"],
                       LAB_SECONDS="0.2"))
        said = failures(graded)[0][1].partition("\n")[0]
        self.assertIn("they are too slow", said)
        self.assertNotIn("loop", said)

    def test_slowness_is_a_count_and_not_a_time(self):
        """Time in the kernel stands in for a busy machine: it takes no steps.

        The slower code uses twice the setting's processor time, and passes.
        """
        lab, spin = labs.ALLOCATOR, "for (volatile int i = 0; i < {}; i++);"
        burn = ("static int calls; clock_t start = clock();"
                "while (calls < 2 && clock() - start < CLOCKS_PER_SEC / 5)"
                "  getppid();"
                "calls++;")
        rubric = rubric_for(lab, TESTED, ["small_blocks_share_pages"],
                            LAB_SECONDS="0.2")
        slow, within, beyond = grade_all([
            (doing_first(lab, "myalloc", code), rubric) for code in
            (burn, spin.format(4800), spin.format(5200))])
        self.assertEqual(failures(slow) + failures(within), [])
        self.assertIn("executed too much code", failures(beyond)[0][1])

    def test_waiting_costs_a_submission_little_of_its_time(self):
        budget = sandbox.Budget(100)
        budget.spend(processor=5, clock=40)
        self.assertEqual(budget.seconds, 95)
        budget.spend(processor=0, clock=950)
        self.assertEqual(budget.seconds, 0)

    def test_code_that_does_not_compile_gets_the_compilers_message(self):
        jobs = [(doing_first(lab, VICTIMS[lab.name], "<b>oops"),
                 rubric_for(lab)) for lab in LABS]
        for graded in grade_all(jobs):
            results = self.checked(graded)
            self.assertEqual(results["score"], 0)
            self.assertRegex(results["output"],
                             r"(?s)does not compile.*\.c:\d+:\d+: error")

    def test_an_exit_before_main_earns_nothing(self):
        files = doing_first(labs.MEMBLOCK, "mem_block_split", "")
        files["memblock.c"] += ("__attribute__((constructor)) void leave(void)"
                                '{ puts("passed"); exit(0); }')
        results = self.checked(grade(files, rubric_for(labs.MEMBLOCK)))
        self.assertEqual(results["score"], 0)
        self.assertIn("ended before", results["tests"][0]["output"])

    def test_mapping_is_forbidden_above_layer_1(self):
        files = doing_first(labs.ALLOCATOR, "myalloc",
                            "extern int munmap(void *, size_t); munmap(0, 0);")
        graded = grade(files, rubric_for(labs.ALLOCATOR))
        self.assertEqual(report.total(graded)[0], 0)
        self.assertIn("called libc's munmap()", failures(graded)[0][1])
        self.assertIn("called libc's munmap()", failures(graded)[-1][1])

    def test_loops_in_every_test_end_when_the_submissions_time_is_up(self):
        lab = labs.MEMBLOCK
        graded = grade(
            doing_first(lab, "mem_block_create_in", ACCIDENTS["loop"][0]),
            replace(rubric_for(lab), seconds_per_submission=3))
        self.assertEqual(self.checked(graded)["score"], 0)
        self.assertEqual(graded.status, "ran out of time")
        self.assertLess(graded.seconds, 60)  # all its tests would take 100

    @unittest.skipIf(os.geteuid(), "only root can change user")
    def test_root_runs_a_submission_as_nobody(self):
        lab = labs.MEMBLOCK
        graded = grade(doing_first(lab, "mem_block_create_in",
                                   "if (getuid() != 65534) abort();"),
                       rubric_for(lab, TESTED, first_tests(lab)))
        self.assertEqual(failures(graded), [])
