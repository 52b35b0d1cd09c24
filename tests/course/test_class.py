"""Grading a whole class: the table, the reports, and going on after a stop."""

import csv
import os
import signal
import subprocess
import sys

from kit import (KitTest, independent_solutions, labs, make, other_solution,
                 prebuilt, report, tree, write_zip)

RIGHT = other_solution(labs.MEMBLOCK)["memblock.c"]
QUICK = "[course]\nversion = 2\n[memblock]\ncorrectness = 100\n"


def table(out, *columns):
    with open(out / "grades.csv", encoding="utf-8-sig") as file:
        return [tuple(row[column] for column in columns)
                for row in csv.DictReader(file)]


class WholeClass(KitTest):
    def grade(self, path, out, *words):
        return make("grade", "LAB=memblock", f"SUBMISSION={path}",
                    f"OUT={out}", f"CONFIG={self.settings(QUICK)}", *words,
                    how=tree.attempt)

    def test_no_cell_can_start_a_formula(self):
        for name in ("=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\n=1"):
            self.assertTrue(report.safe_cell(name).startswith("'"), name)
        self.assertEqual(report.safe_cell("Zo\u00eb-Ann"), "Zo\u00eb-Ann")

    def test_unread_work_has_no_score_and_the_run_says_who_must_look(self):
        top = self.scratch() / "class of $YEAR's"
        prebuilt.write_files(top, {
            '=HYPERLINK("x"), y/memblock.c': "not C", "guess/main.c": "not C",
            "broken.zip": "not a zip", "roster.csv": ""})
        (top / "empty").mkdir()
        write_zip(top / "on time.zip",
                  {"my lab/v2/memblock.c": RIGHT.replace("\n", "\r\n")})

        done = self.grade(top, top / "out")
        self.assertNotEqual(done.returncode, 0)
        self.assertEqual(table(top / "out", "submission", "score", "status"), [
            ('\'=HYPERLINK("x"), y', "0.0", "does not compile"),
            ("broken.zip", "", "cannot be read"),
            ("empty", "", "cannot be read"), ("guess", "", "cannot be read"),
            ("on time.zip", "100.0", "marked")])
        for folder in (top / "out/reports").iterdir():
            self.valid_results((folder / "results.json").read_text(), 100)
        listed = done.stdout.partition("These need review:\n")[2]
        self.assertRegex(listed, "(?s)HYPERLINK.*, 0.00: It does not compile"
                         ".*broken.zip, no score: .* not a readable zip"
                         ".*empty, no score.*guess, no score.*roster.csv")
        self.assertNotIn("on time", listed)

    def test_a_sites_zip_gives_names_ids_and_lateness(self):
        top = self.scratch()
        write_zip(top / "submissions.zip", {
            "oneilzo\u00eb_LATE_1002_50004_memblock-1.c":
                f'#include "check.h"\n{RIGHT}\nint own = OWN;',
            "oneilzo\u00eb_LATE_1002_50005_check-1.h": "#define OWN 1",
            "li_1003_50006_memblock (1).c":
                independent_solutions(labs.MEMBLOCK)[0]["memblock.c"]})
        done = self.grade(top / "submissions.zip", top / "out")
        self.assertEqual(done.returncode, 0, done.stdout)
        self.assertRegex(done.stdout, r"(?s)\[2/2\].*Nothing needs review")
        self.assertEqual(table(top / "out", "name", "id", "late", "score"), [
            ("li", "1003", "no", "100.0"),
            ("oneilzo\u00eb", "1002", "yes", "100.0")])

    def test_a_last_attempt_that_needs_a_person_points_to_earlier_ones(self):
        top = self.scratch()
        name = "Lab_{}_attempt_2026-10-0{}-10-52-33_{}".format
        write_zip(top / "gradebook.zip", {
            **{name(user, 1, "memblock.c"): RIGHT for user in "abc"},
            name("a", 2, "report.pdf"): "",
            name("b", 2, "memblock.c"): "not C",
            name("c", 2, "memblock.c"): RIGHT,
            name("d", 1, "report.pdf"): ""})
        for _ in range(2):
            done = self.grade(top / "gradebook.zip", top / "out")
            self.assertEqual([
                (user, why.count("earlier attempts"))
                for user, why in table(top / "out", "id", "attention")
            ], [("a", 1), ("b", 1), ("c", 0), ("d", 0)])
            self.assertEqual(done.stdout.count("earlier attempts"), 2)

    def test_an_interrupted_run_goes_on_and_changed_work_is_graded_again(self):
        top, out, scratch = self.scratch(), self.scratch(), self.scratch()
        scratch.chmod(0o777)
        stuck = ("#include <unistd.h>\n__attribute__((constructor)) "
                 "void stay(void) { pause(); }\n")
        prebuilt.write_files(top, {"a/memblock.c": RIGHT,
                                   "b/memblock.c": RIGHT + stuck})
        with subprocess.Popen(
                [sys.executable, "-B", labs.HERE / "course.py", "grade",
                 "--lab=memblock", f"--submissions={top}", f"--out={out}",
                 f"--config={self.settings(QUICK)}"], text=True,
                env={**os.environ, "TMPDIR": str(scratch)},
                stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
            self.assertTrue(any("[1/2]" in line for line in run.stdout))
            run.send_signal(signal.SIGTERM)
            self.assertIn("again to continue", run.stdout.read())
        self.assertEqual(list(scratch.iterdir()), [])
        self.assertEqual(table(out, "score", "status"),
                         [("100.0", "marked"), ("", "is not marked yet")])

        prebuilt.write_files(top, {"b/memblock.c": RIGHT})
        said = self.grade(top, out).stdout
        self.assertIn("100.00  a (as before)\n", said)
        self.assertIn("100.00  b\n", said)
        prebuilt.write_files(top, {"a/memblock.c": "not C"})
        self.grade(top, out, "JOBS=1")
        self.assertEqual(table(out, "score"), [("0.0",), ("100.0",)])
