"""A report says where to start, and does not repeat itself."""

import json
import re
import shutil
from dataclasses import replace

from kit import (TESTED, KitTest, changed, doing_first, failures, grade,
                 grader, grading_folder, labs, make, one_pass, prebuilt,
                 report, rubric_for, tree)

SEQUENCE = "The shortest sequence found that goes wrong"
MISSED_MERGE = changed(labs.HEAP, "if (can_merge(heap, block->prev, block))",
                       "if (0)")
PREVIOUS = "free_merges_with_the_previous_block"
BOTH = "free_merges_with_both_neighbours"


def sequences(text):
    return re.findall(rf"(?s){SEQUENCE}.*?after +[AF\d ]+", text)


class OneMissedMerge(KitTest):
    @classmethod
    def setUpClass(cls):
        cls.graded = grade(MISSED_MERGE,
                           one_pass(rubric_for(labs.HEAP, TESTED)))
        cls.text = report.as_text(cls.graded, "a name")

    def hiding(self, is_hidden):
        rubric = self.graded.rubric
        return replace(self.graded, rubric=replace(rubric, items=[
            replace(item, hidden=is_hidden(item)) for item in rubric.items]))

    def test_the_report_begins_with_the_step_to_fix(self):
        for top in (self.text.partition("\nok ")[0],
                    json.loads(report.as_json(self.graded))["output"]):
            self.assertIn('Start with step 3, "Coalesce"', top)
            self.assertIn("heap_coalesce()", top)
            self.assertIn("make check STEP=3", top)

    def test_each_sequence_is_shown_once_and_none_is_lost(self):
        found = sequences("\n".join(
            message for _, message in failures(self.graded)))
        self.assertGreater(len(found), len(set(found)))
        tests = json.loads(report.as_json(self.graded))["tests"]
        for text in (re.sub(r"(?m)^ {8}", "", self.text),
                     "\n".join(test["output"] for test in tests)):
            self.assertCountEqual(sequences(text), set(found))
            self.assertIn(f'shown above, under "Step 3: {PREVIOUS}".\n'
                          "The seed was", text)

    def test_make_check_also_shows_a_sequence_once(self):
        folder = self.scratch() / "lab"
        shutil.copytree(grading_folder("heap"), folder)
        prebuilt.write_files(folder, MISSED_MERGE)
        said = make("check", "STEP=3", "ALL=1", cwd=folder,
                    how=tree.attempt).stdout
        self.assertEqual(said.count(SEQUENCE), 1, said)
        self.assertEqual(said.count(f"shown above, under {PREVIOUS}."), 2)

    def test_nothing_that_a_student_sees_refers_to_a_hidden_test(self):
        graded = self.hiding(lambda item: item.test == PREVIOUS)
        outputs = {test["name"]: test["output"]
                   for test in json.loads(report.as_json(graded))["tests"]}
        self.assertIn(SEQUENCE, outputs[f"Step 3: {BOTH}"])
        self.assertNotIn(PREVIOUS, "".join(outputs.values()))

        graded = self.hiding(lambda item: True)
        self.assertEqual(json.loads(report.as_json(graded))["output"], "")
        self.assertNotIn("Start with", report.for_autolab(graded))
        self.assertNotIn("make check STEP", report.as_text(graded, ""))

    def test_the_messages_have_no_misleading_details(self):
        self.assertRegex(self.text, r"first fit, request \d+, ")
        self.assertIn("heap_verify(heap) returned -1, expected 0\n", self.text)
        self.assertNotRegex(self.text, r"fit, step \d|\bround\b|errno|"
                                       r"shortest_failure|test failed under")


class OtherFailures(KitTest):
    def message(self, lab, files, test):
        (_, said), = failures(grade(files, rubric_for(lab, TESTED, [test])))
        return said

    def test_a_repeated_test_says_which_run_failed(self):
        files = doing_first(labs.HEAP, "heap_best_fit", "abort();")
        self.assertIn("The test failed under best fit.", self.message(
            labs.HEAP, files, "a_split_that_lacks_a_record_changes_nothing"))
        files = doing_first(labs.VMALLOC, "vmalloc_resize", "abort();")
        self.assertIn("It failed when _i was 2.", self.message(
            labs.VMALLOC, files, "every_call_waits_for_the_mutex"))

    def test_errno_is_shown_when_it_says_why_a_call_failed(self):
        files = doing_first(labs.VMALLOC, "vmfree", "return fail(EINVAL);")
        self.assertIn('errno is "Invalid argument"', self.message(
            labs.VMALLOC, files, "vmfree_unmaps_the_region_and_forgets_it"))

    def test_a_failure_under_valgrind_alone_is_where_to_start(self):
        rubric = rubric_for(labs.HEAP, tests=[BOTH])
        graded = grader.Graded(rubric, outcomes={
            item.name: grader.Outcome(item.category != "valgrind")
            for item in rubric.items})
        self.assertIn(f"run: make valgrind TEST={BOTH}\n",
                      report.as_text(graded, ""))

    def test_work_that_ran_out_of_time_is_not_blamed_on_a_step(self):
        rubric = rubric_for(labs.HEAP)
        graded = grader.Graded(rubric, outcomes={
            item.name: grader.Outcome(0, grader.OUT_OF_TIME)
            for item in rubric.items})
        self.assertNotIn("Start with", report.as_text(graded, ""))
