"""The instructor's file: what it sets, how it may be saved, and its errors."""

from kit import KitTest, errors, plan

# Version 1 as it was published. It must keep this meaning.
VERSION_1 = """\
[course]
version = 1
seeds = 7, 42
seconds per test = 2.5
seconds per submission = 100
megabytes per test = 128
speed for full marks = 50%
hidden visibility = after_due_date

[heap]
correctness = 30
speed = 6
hidden = best_fit_looks_*,
    free_merges_with_the_next_block

[heap weights]
* = 0
best_fit_looks_* = 2
free_merges_with_the_next_block = 1
first_fit_stops_* = 3
"""


class Config(KitTest):
    def rubric(self, data):
        path = self.scratch() / "my.ini"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return plan.make_rubric(plan.load_plan("heap", path))

    def test_version_1_keeps_its_meaning(self):
        rubric = self.rubric(VERSION_1)
        items = [(m.test, m.points, m.hidden) for m in rubric.items]
        self.assertEqual(items, [
            ("first_fit_stops_at_the_first_such_block", 15, False),
            ("free_merges_with_the_next_block", 5, True),
            ("best_fit_looks_at_the_whole_list", 10, True),
            *[("speed", 2, False)] * 3])
        self.assertEqual(
            (rubric.seeds, rubric.settings["LAB_SECONDS"],
             rubric.settings["LAB_MEGABYTES"], rubric.seconds_per_submission,
             rubric.full_credit_at, rubric.hidden_visibility),
            ([7, 42], "2.5", "128", 100, {"speed": 0.5, "utilisation": 0.8},
             "after_due_date"))

    def test_how_the_file_is_saved_or_typed_makes_no_difference(self):
        expected = self.rubric(VERSION_1)
        for data in (
                VERSION_1.encode("utf-8-sig"), VERSION_1.encode("utf-16"),
                f"# r\u00e9gl\u00e9\n{VERSION_1}".encode("cp1252"),
                VERSION_1.replace("\n", "\r\n"), VERSION_1.replace("\n", "\r"),
                VERSION_1.upper(), VERSION_1.replace(" = ", "\u00a0:\t"),
                VERSION_1.replace("\n", "  # why\n"),
                VERSION_1.replace("\nspeed", "\n   speed"),
                VERSION_1.replace("seconds per ", "seconds_per_"),
                VERSION_1.replace("7, 42", '["7", "42"]'),
                VERSION_1.replace("30", "\u201c30\u201d")):
            with self.subTest(data):
                self.assertEqual(self.rubric(data), expected)

    def test_a_mistake_is_named_with_its_place(self):
        for old, new, message in (
                ("version = 1", "", r'my.ini: .* "version = 2"'),
                ("version = 1", "version = 3\nnew = 1", "versions 1 and 2"),
                ("version = 1", "version = 2", "speed: .* in version 2"),
                ("speed = 6", "steps = 1", 'steps: this needs "version = 2"'),
                ("correctness", "corectness", "did you mean correctness"),
                ("[heap]", "[haep]", r"\[haep\] is not a section"),
                ("= 30", "= 3,5", r"\[heap\], correctness: '3,5' is not a"),
                ("= 30", "= -1", "'-1' is not a number"),
                ("= 30", "= nan", "'nan' is not a number"),
                ("= 30", "= 30\ncorrectness = 1", r"line 12\].*already"),
                ("= 30", "= 30\nstray", r"line 12\]"),
                ("= 30", "= 30\nthreads = 1", "all of those tests have"),
                ("speed = 6", "utilisation = 6", "does not measure"),
                ("50%", "0.5", r"written like 12%"),
                ("7, 42", "7,042", "one number or several"),
                ("7, 42", "seven", "not a list of whole numbers"),
                ("after_due_date", "never", "'never' is unknown"),
                ("looks_*,", "leaks,", "hidden: no test matches best_fit_le"),
                ("first_fit_stops_*", "nope", r"weights\]: no test matches"),
                ("speed = 6", "extra tests = no.c", "cannot read .*no.c")):
            with self.subTest(new), self.assertRaisesRegex(
                    errors.CourseError, message):
                self.rubric(VERSION_1.replace(old, new, 1))


class Version2(KitTest):
    def plan_for(self, lab, lines, **files):
        return plan.load_plan(lab, self.settings(
            f"[course]\nversion = 2\n[{lab}]\n{lines}\n", **files))

    def test_points_are_hundredths_that_sum_exactly(self):
        self.assertEqual(plan.share_out(10, [1, 1, 1], 2), [3.34, 3.33, 3.33])
        rubric = plan.make_rubric(
            self.plan_for("heap", "correctness = 33.33\nthreads = 0.07"))
        cents = [item.points * 100 for item in rubric.items]
        self.assertLess(max(abs(cent - round(cent)) for cent in cents), 1e-9)
        self.assertEqual(sum(map(round, cents)), 3340)

    def test_steps_may_be_typed_in_several_ways(self):
        for text in ("1-3, 5", "1 \u2013 3; 5", "5 1 to 3", "[1, 2, 3, 5]"):
            chosen = self.plan_for("heap", f"correctness = 1\nsteps = {text}")
            self.assertEqual(chosen.config.steps, [1, 2, 3, 5])
        for text in ("0", "11", "3-1", "one", "1-", "1.5"):
            with self.assertRaisesRegex(errors.CourseError, "from 1 to 10"):
                self.plan_for("heap", f"correctness = 1\nsteps = {text}")

    def test_an_instructors_trace_is_read_as_heaplab_reads_it(self):
        own = self.plan_for(
            "allocator", "speed = 9\nextra traces = My Trace.rep\n"
            "hidden = my_trace\n[allocator weights]\nmy trace = 2",
            **{"My Trace.rep": "\ufeff100\r\n2\r\n7\r\n1\r\nA 70 8 # x\r\n"
               "r 9\t20\r\nr 70 16\r\nf -1\r\na 3 0\r\nf 3\r\nr 9 0"})
        self.assertEqual(own.traces["my_trace"], "0\n3\n5\n1\n"
                         "a 0 8\na 1 20\nr 0 16\nf 1\nf 0\n")
        last = plan.make_rubric(own).items[-1]
        self.assertEqual((last.name, last.points, last.hidden),
                         ("Speed: my_trace", 2, True))
        self.assertNotIn("my_trace", own.visible().traces)

    def test_the_built_in_traces_stay_unless_the_file_names_others(self):
        self.assertEqual(
            list(self.plan_for("allocator", "speed = 1").traces),
            "cc1 perl python coalescing alternating growth survivors".split())
        self.assertEqual(list(self.plan_for(
            "allocator", "speed = 1\ntraces = Churn,\n perl").traces),
            ["churn", "perl"])
        for text, message in (("chrun", "did you mean churn"), ("", "empty")):
            with self.assertRaisesRegex(errors.CourseError, message):
                self.plan_for("allocator", f"speed = 1\ntraces = {text}")

    def test_an_instructors_test_is_not_shown_as_a_step(self):
        own = self.plan_for("slab", "correctness = 1\nextra tests = t.c",
                            **{"t.c": "TEST(mine)\n{\n}\n"})
        self.assertEqual(plan.make_rubric(own).items[-1].name, "Extra: mine")

    def test_a_bad_trace_is_named_with_its_line(self):
        for text, message in (("a 1 8\nf 2", "t.rep:2: id 2 is not live"),
                              ("a 1 8\na 1 8", "t.rep:2: id 1 is already"),
                              ("\nmalloc 8", "t.rep:2: 'malloc 8' is not"),
                              ("a 1 99999999", "at most .* 16 MiB"),
                              ("# empty", "allocates nothing")):
            with self.assertRaisesRegex(errors.CourseError, message):
                self.plan_for("allocator", "speed = 1\nextra traces = t.rep",
                              **{"t.rep": text})
