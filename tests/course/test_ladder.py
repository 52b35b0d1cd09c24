"""Grades in the allocator lab follow the quality of the work."""

import re
import unittest

import ladder
from kit import (FULL, KitTest, failures, grade_all, labs, one_pass, report,
                 rubric_for)

LAB = labs.ALLOCATOR


def grades_of(texts, rubric):
    return dict(zip(texts, grade_all([({"myalloc.c": text}, rubric)
                                     for text in texts.values()])))


def failed(graded, step):
    return {item.test: message for item, message in failures(graded)
            if item.name.startswith(f"Step {step}:")}


def sample(texts, count):
    return dict(list(texts.items())[:None if FULL else count])


class Ladder(KitTest):
    """test_solutions.py has the top rung: the reference earns 100."""

    @classmethod
    def setUpClass(cls):
        texts = {name: getattr(ladder, name) for name in ladder.RUNGS
                 if FULL or name != "IMPLICIT_LIST"}
        cls.graded = grades_of({**texts, "AGAIN": ladder.DRAFT},
                               one_pass(rubric_for(LAB)))
        cls.score = {name: report.total(graded)[0]
                     for name, graded in cls.graded.items()}

    def test_shortcuts_earn_less_than_an_honest_attempt_with_a_bug(self):
        for name in ("NEVER_FREES", "REGION_EACH"):
            self.assertLessEqual(self.score[name], 20)
            for honest in ("WRONG_SPLIT", "NEVER_SPLITS"):
                self.assertLess(self.score[name], self.score[honest] - 15)
            self.assertIn("This test can pass only when",
                          failed(self.graded[name], 7).popitem()[1])

    def test_never_splitting_is_a_bug_and_not_a_shortcut(self):
        self.assertLess(self.score["NEVER_SPLITS"], self.score["DRAFT"] - 15)
        for item, message in failures(self.graded["NEVER_SPLITS"]):
            self.assertNotIn("This test can pass only when", message)
        for name, graded in grades_of(
                ladder.DISGUISED_REGION_EACH,
                rubric_for(LAB, tests=[labs.FREES])).items():
            self.assertIn("share a region", failures(graded)[0][1], name)

    @unittest.skipUnless(FULL, "grading an implicit list is slow")
    def test_a_walk_of_every_block_earns_less_than_free_lists(self):
        self.assertLess(self.score["IMPLICIT_LIST"], self.score["DRAFT"] - 7)

    def test_a_first_draft_earns_much(self):
        self.assertTrue(70 <= self.score["DRAFT"] <= 92, self.score)
        for item, message in failures(self.graded["DRAFT"]):
            self.assertRegex(message, r"^myrealloc\(\) is not written|^Yours")

    def test_one_small_failure_costs_only_its_own_points(self):
        lost = self.score["DRAFT"] - self.score["ZERO_GIVES_A_BLOCK"]
        self.assertTrue(1 < lost < 4, lost)

    def test_trusting_the_word_before_a_pointer_fails_step_5(self):
        both, = grades_of({"": ladder.TRUSTS_BOTH_TAGS}, rubric_for(
            LAB, tests=failed(self.graded["TRUSTS_THE_TAG"], 5))).values()
        for graded in (self.graded["TRUSTS_THE_TAG"], both):
            self.assertIn("prove nothing",
                          failed(graded, 5)["a_forged_header_is_refused"])

    def test_small_regions_are_told_why(self):
        message, = failed(self.graded["SMALL_REGIONS"], 4).values()
        self.assertIn("never merge across regions", message)
        self.assertGreater(self.score["SMALL_REGIONS"], 60)

    def test_the_same_file_gets_the_same_report(self):
        self.assertEqual(report.as_text(self.graded["DRAFT"], ""),
                         report.as_text(self.graded["AGAIN"], ""))

    def test_each_trace_stands_alone(self):
        graded = grades_of({
            "one size": ladder.draft("if (!wanted)",
                                     "if (!wanted || wanted == 11000)"),
            "realloc": ladder.WRONG_REALLOC},
            one_pass(rubric_for(LAB, ["utilisation", "speed"])))
        self.assertEqual(
            [item.name for item in graded["one size"].rubric.items
             if not graded["one size"].outcome(item).share],
            ["Utilisation: coalescing", "Speed: coalescing"])
        self.assertEqual(len(report.leaderboard(graded["one size"])), 1)
        for name, outcome in graded["realloc"].outcomes.items():
            self.assertAlmostEqual(
                outcome.share, self.graded["DRAFT"].outcomes[name].share, 1)
        self.assertIn("in place of your myrealloc()",
                      graded["realloc"].outcomes["Utilisation: perl"].message)

    def test_a_wrong_split_is_caught_early_with_a_short_sequence(self):
        for step in (2, 6):
            message = failed(self.graded["WRONG_SPLIT"], step).popitem()[1]
            requests = re.findall(r"(?m)^    (p\d+ =|myfree)", message)
            self.assertIn(len(requests), range(3, 9), message)
            self.assertRegex(message, r"in \w+\(\) at myalloc.c:\d+")

    def test_a_lock_that_is_kept_is_shown_with_a_line_and_a_sequence(self):
        graded, = grades_of({"": ladder.draft("merge(ptr);", "return 0;")},
                            rubric_for(LAB, tests=["free_leaves_the_neighbours"
                                                   "_alone"])).values()
        self.assertRegex(failures(graded)[0][1],
                         r"(?s)stuck waiting.* at myalloc.c:\d+.*"
                         r"myfree\(p1\).*the call never returns")

    def test_the_students_checker_explains_and_never_costs_points(self):
        graded = grades_of({
            "right": ladder.WRONG_SPLIT + ladder.CHECKER,
            "wrong": ladder.DRAFT + "int allocator_verify(void) { return 1; }"
        }, rubric_for(LAB, tests=[labs.FREES]))
        self.assertRegex(failures(graded["right"])[0][1],
                         r"(?s)allocator_verify\(\) reports.*only 16 bytes")
        outcome, = graded["wrong"].outcomes.values()
        self.assertEqual(outcome.share, 1)
        self.assertIn("your allocator_verify() fails", outcome.message)


class Designs(KitTest):
    def scores(self, names, categories):
        """Outside the full run, only the categories in which they differ."""
        graded = grades_of({name: ladder.DESIGNS[name] for name in names},
                           rubric_for(LAB, None if FULL else categories))
        return [report.total(graded[name])[0] for name in names]

    def test_better_free_lists_earn_more(self):
        segregated, cached, one_list, *implicit = self.scores(
            ["segregated", "thread cache", "one list", *["implicit"] * FULL],
            ["utilisation", "speed"])
        self.assertGreaterEqual(cached, segregated)
        self.assertLessEqual(one_list, segregated - 5)
        for score in implicit:
            self.assertLessEqual(score, one_list - 8)

    def test_leaving_out_the_lock_or_coalescing_costs_15_points(self):
        segregated, *others = self.scores(
            ["segregated", "no lock if optimised",
             *["no lock", "never coalesces"] * FULL], ["threads"])
        for score in others:
            self.assertLessEqual(score, segregated - 15)


class Races(KitTest):
    def graded(self, texts, shorten=one_pass):
        return grades_of(texts, shorten(rubric_for(LAB, ["threads"]))).items()

    def test_a_racy_first_call_fails_that_test_alone_and_always_alike(self):
        again = dict(self.graded(sample(ladder.RACY_FIRST_CALLS, 1)))
        for name, graded in self.graded(ladder.RACY_FIRST_CALLS):
            self.assertEqual(list(failed(graded, 7)),
                             ["racing_first_calls_set_the_allocator_up_once"])
            self.assertEqual(graded.outcomes, again.get(name, graded).outcomes)

    def test_other_races_are_found(self):
        for name, graded in self.graded(ladder.RACY_LATER, lambda all: all):
            self.assertIn("threads_can_allocate_and_free_at_once",
                          failed(graded, 7), name)

    def test_any_correct_lock_passes(self):
        for name, graded in self.graded(sample(ladder.OTHER_LOCKS, 4)):
            self.assertEqual(failures(graded), [], name)
