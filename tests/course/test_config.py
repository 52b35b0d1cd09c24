"""The instructor's file: what it sets, how it may be saved, and its errors."""

from kit import KitTest, config, labs, plan, textfile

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
    def scheme(self, data):
        path = self.scratch() / "my.ini"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return plan.make_scheme(
            plan.make_plan(labs.HEAP, config.load(path, labs.HEAP)))

    def test_version_1_keeps_its_meaning(self):
        scheme = self.scheme(VERSION_1)
        marks = [(m.test, m.points, m.hidden) for m in scheme.marks]
        self.assertEqual(marks, [
            ("first_fit_stops_at_the_first_such_block", 15, False),
            ("free_merges_with_the_next_block", 5, True),
            ("best_fit_looks_at_the_whole_list", 10, True),
            *[("speed", 2, False)] * 3])
        self.assertEqual(
            (scheme.seeds, scheme.settings["LAB_SECONDS"],
             scheme.settings["LAB_MEGABYTES"], scheme.seconds_per_submission,
             scheme.full_marks_at, scheme.hidden_visibility),
            ([7, 42], "2.5", "128", 100, {"speed": 0.5, "utilisation": 0.8},
             "after_due_date"))

    def test_how_the_file_is_saved_or_typed_makes_no_difference(self):
        expected = self.scheme(VERSION_1)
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
                self.assertEqual(self.scheme(data), expected)

    def test_a_mistake_is_named_with_its_place(self):
        for old, new, message in (
                ("version = 1", "", r'my.ini: .* "version = 1"'),
                ("version = 1", "version = 2\nnew = 1", "only version 1"),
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
                    textfile.CourseError, message):
                self.scheme(VERSION_1.replace(old, new, 1))
