"""Right answers get the points, and the starter does not."""

import ladder
from kit import (FULL, LABS, TESTED, KitTest, config, default_plan, failures,
                 grade_all, grader, independent_solutions, lab_folder, labs,
                 one_pass, other_solution, plan, report, rubric_for, starter,
                 submission)


class Solutions(KitTest):
    def test_the_reference_passes_everything_and_is_measured(self):
        jobs = [(starter.solution(lab), rubric_for(lab)) for lab in LABS]
        for lab, graded in zip(LABS, grade_all(jobs)):
            with self.subTest(lab.name):
                self.assertEqual(graded.notes, [])
                self.assertEqual(report.total(graded), (100, 100))
                self.assertEqual(failures(graded), [])
                self.valid_results(report.as_json(graded), 100)

    def test_a_solution_written_differently_passes_every_test(self):
        jobs = [(other_solution(lab),
                 one_pass(rubric_for(lab, [*TESTED, "valgrind"])))
                for lab in LABS]
        for lab, graded in zip(LABS, grade_all(jobs)):
            with self.subTest(lab.name):
                self.assertEqual(graded.notes, [])
                self.assertEqual(failures(graded), [])

    def test_solutions_written_from_the_handouts_pass_every_test(self):
        jobs = [(files, rubric_for(lab, [*TESTED, *["valgrind"] * FULL]))
                for lab in (LABS if FULL else [labs.VMALLOC, labs.SLAB])
                for files in independent_solutions(lab)[:None if FULL else 1]]
        for graded in grade_all(jobs):
            self.assertEqual(failures(graded), [], graded.rubric.lab)

    def test_the_starter_compiles_without_warnings_and_earns_nothing(self):
        jobs = [(starter.starter(lab), rubric_for(lab)) for lab in LABS]
        for lab, graded in zip(LABS, grade_all(jobs)):
            with self.subTest(lab.name):
                self.assertEqual(graded.status, "marked")
                self.assertEqual(graded.notes, [
                    f"{name} is the untouched starter: none of its functions "
                    "is written." for name in lab.file_names])
                self.assertEqual(report.total(graded), (0, 100))
                self.assertIn(f"{lab.asked[0]}() is not written yet",
                              failures(graded)[0][1])

    def test_each_step_can_be_finished_before_the_next_is_begun(self):
        cases, jobs = [], []
        for lab in LABS if FULL else [labs.HEAP]:
            steps = default_plan(lab.name).steps
            for done in range(1, len(steps)):
                if not steps[done][0].writes:
                    continue
                solved = [name for step, _ in steps[:done]
                          for name in step.writes.split()]
                passing = [test for _, tests in steps[:done] for test in tests]
                cases.append((lab, passing, steps[done][0]))
                jobs.append((starter.starter(lab, solved), rubric_for(
                    lab, TESTED, passing + steps[done][1])))

        for (lab, passing, step), graded in zip(cases, grade_all(jobs)):
            with self.subTest(f"{lab.name}, before {step.title}"):
                item, message = failures(graded)[0]
                self.assertNotIn(item.test, passing, message)
                self.assertIn(message.partition("() is not written")[0],
                              step.writes.split())

    def test_a_checkpoint_of_any_one_step_gives_the_reference_100(self):
        cases = [(lab, step + 1) for lab in LABS
                 for step in range(len(lab.steps))]
        for lab, step in cases if FULL else []:
            with self.subTest(f"{lab.name}, step {step}"):
                self.assertEqual(
                    self.at_checkpoint(lab, step, starter.solution(lab)), 100)
        self.assertEqual(self.at_checkpoint(
            labs.ALLOCATOR, "1-2", {"myalloc.c": ladder.DRAFT}), 100)

    def at_checkpoint(self, lab, steps, files):
        own = plan.load_plan(lab.name, self.settings(
            config.DEFAULT_FILE.read_text().replace(
                f"[{lab.name}]", f"[{lab.name}]\nsteps = {steps}")))
        rubric = plan.make_rubric(own)
        handed_in = submission.Submission(
            {name: text.encode() for name, text in files.items()})
        return report.total(grader.grade_files(
            handed_in, lab_folder.grading_folder(own, rubric), rubric))[0]

    def test_a_wasteful_allocator_loses_utilisation_in_proportion(self):
        lab = labs.ALLOCATOR
        text = starter.solution(lab)["myalloc.c"]
        for graded in grade_all([
                ({"myalloc.c": f"{text}{kind} char hidden[32 << 20];\n"},
                 rubric_for(lab, ["utilisation"]))
                for kind in ("", "__thread")]):
            score, most = report.total(graded)
            self.assertTrue(0 < score < most / 4, failures(graded))
