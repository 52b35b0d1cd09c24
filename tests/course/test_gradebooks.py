"""Scores go back into the file that each course site exports.

The samples are model-written, after the sources that gradebook.py names.
"""

from kit import (KitTest, errors, gradebook, labs, make, prebuilt, sites,
                 spreadsheet, starter, style, tree, upload)

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Lab 1 (71),Lab 2 (72),Final Score
,,,,,,Manual Posting,
    Points Possible,,,,,10.00,50.00,(read only)
"Lee, Ann",1002,007,alee@x.edu,A,9.00,,90
"Ng, Kim",1003,008,kng@x.edu,A,8.00,,80
"O'Neil, Zo\u00eb",1004,009,zo@x.edu,B,EX,,
"""
MOODLE = """\
Identifier,Full name,Email address,Status,Grade,Maximum Grade,Online text
Participant 1002,Ann Lee,alee@x.edu,Submitted,,100.00,"two
lines"
Participant 1003,Kim Ng,kng@x.edu,No submission,,100.00,
"""
BLACKBOARD = """\
"Last Name"\t"First Name"\t"Username"\t"Student ID"\t\
"Total [Total Pts: up to 30 Score] |5"\t"Lab 2 [Total Pts: 20 Score] |77"
"Lee"\t"Ann"\t"alee"\t"007"\t""\t"Needs Grading"
"Ng"\t"Kim"\t"kng"\t"008"\t""\t""
"""


def score(points, id="1002", site="Canvas", title="", name="", email=""):
    people = [sites.Person(name, id, email)] * bool(site)
    return upload.Score(sites.Work(title or id, people, site=site), points,
                        "It cannot be read.")


class Upload(KitTest):
    def filled(self, data, *scores, column="Lab 2"):
        """The new file's bytes, and the remarks about it."""
        top = self.scratch()
        (top / "export").write_bytes(
            data.encode() if isinstance(data, str) else data)
        book = gradebook.read_gradebook(top / "export", column)
        said = upload.write_upload(book, list(scores), 100, top)
        return (top / "upload.csv").read_bytes(), said

    def test_canvas_gets_its_own_file_back_with_scaled_scores(self):
        data, said = self.filled(CANVAS, score(97.5), score(None, "1003"),
                                 score(80, "9999"))
        self.assertEqual(data.decode(),
                         CANVAS.replace("9.00,,", "9.00,48.75,"))
        self.assertRegex(
            said, "1 of 3 students, scaled from 100 to 50 points.\n"
            "  9999: This submission matches no student.*\n"
            r"  Ng, Kim \(1003\): It cannot be read. It is left empty.\n"
            r"  O'Neil, Zo. \(1004\): No submission matches.\n$")

    def test_moodle_needs_no_column(self):
        for column in ("", "Lab 2"):
            data, _ = self.filled(MOODLE, score(0, site="Moodle"),
                                  column=column)
            self.assertEqual(data.decode(),
                             MOODLE.replace("Submitted,,", "Submitted,0.00,"))

    def test_moodle_in_another_language_keeps_its_decimal_comma(self):
        text = ("ID;Name;Bewertung;Bestwertung\r\n"
                "Teilnehmer/in1002;Zo\u00eb;;10,00\r\n")
        data, _ = self.filled(text.encode("cp1252"), score(55, site="Moodle"),
                              column="bewertung")
        self.assertEqual(data, text.replace(";;", ";5,50;").encode("cp1252"))

    def test_blackboard_keeps_its_tabs_quotes_and_utf16(self):
        data, _ = self.filled(BLACKBOARD.encode("utf-16"),
                              score(50, "ALee", "Blackboard"))
        self.assertEqual(data, BLACKBOARD.replace("Needs Grading", "10.00")
                         .encode("utf-16"))

    def test_other_downloads_match_by_login_number_email_or_name(self):
        for work in (score(10, "7", "Gradescope"),
                     score(10, "", "Autolab", email="ALee@x.edu"),
                     score(10, site="", title="1002.tar.gz"),
                     score(10, site="", title="ann_lee")):
            self.assertIn(b"9.00,5.00,", self.filled(CANVAS, work)[0])

    def test_an_id_of_one_site_never_matches_on_another(self):
        for work in (score(10, site="Moodle"), score(10, site="Gradescope"),
                     score(10, "007")):
            self.assertEqual(self.filled(CANVAS, work)[0].decode(), CANVAS)

    def test_a_moodle_id_with_another_name_does_not_match(self):
        work = score(10, site="Moodle", name="Group 3")
        self.assertEqual(self.filled(MOODLE, work)[0].decode(), MOODLE)

    def test_a_doubtful_match_fills_nothing(self):
        twins = CANVAS.replace("Ng, Kim", "Lee, Ann")
        by_name = score(10, site="", title="Ann Lee")
        data, said = self.filled(twins, by_name)
        self.assertEqual(data.decode(), twins)
        self.assertIn("matches Lee, Ann (1002) and Lee, Ann (1003)", said)
        data, said = self.filled(CANVAS, score(20), by_name)
        self.assertEqual(data.decode(), CANVAS)
        self.assertIn("Several submissions match", said)

    def test_an_old_grade_is_never_changed_silently(self):
        data, said = self.filled(CANVAS, score(50), score(None, "1003"),
                                 score(50, "1004"), column="71")
        self.assertEqual(data.decode(), CANVAS.replace("9.00", "5.00"))
        self.assertRegex(said, r"(?s)5.00 replaces 9.00.*It keeps '8.00'"
                               r".*exempt. It keeps 'EX'")

    def test_a_wrong_file_or_column_is_named(self):
        for data, column, message in (
                (CANVAS, "", r"COLUMN=<name> is missing.*'Lab 2 \(72\)'"),
                (CANVAS, "Final Score", "no assignment is named"),
                (CANVAS.replace("Lab 1", "Lab 2"), "Lab 2", "several columns"),
                (CANVAS.replace("50.00", '"1,000"'), "72", "not a number"),
                (CANVAS + "a,1,,,,,,,x", "72", "more cells"),
                (CANVAS + '"a,1', "72", "not a readable CSV"),
                (BLACKBOARD, "Total", "does not hold points"),
                (MOODLE.replace("100.00", "Pass"), "", "not on a scale"),
                ("name,score\nann,1\n", "score", "not a Canvas gradebook"),
                (b"PK\x03\x04", "", "save it as CSV"), ("", "", "is empty")):
            with self.subTest(message), self.assertRaisesRegex(
                    errors.CourseError, f"export.*{message}"):
                self.filled(data, column=column)


class Style(KitTest):
    def test_entered_points_stay_and_new_submissions_get_rows(self):
        out = self.scratch()
        (out / "style.csv").write_text("Style;Submission\n7,5;ann\n3;gone\n")
        self.assertEqual(style.read_style(["ann", "=kim"], 10, out),
                         {"ann": 7.5, "=kim": None})
        self.assertEqual((out / "style.csv").read_text(),
                         "Style;Submission\n7,5;ann\n3;gone\n;'=kim\n")

    def test_accented_names_survive_excels_code_page(self):
        out, text = self.scratch(), "submission,style\r\nzo\u00eb,4\r\n"
        (out / "style.csv").write_bytes(text.encode("cp1252"))
        self.assertEqual(style.read_style(["zo\u00eb", "\u674e"], 10, out),
                         {"zo\u00eb": 4, "\u674e": None})
        self.assertEqual((out / "style.csv").read_bytes(),
                         f"{text}\u674e,\r\n".encode("utf-8-sig"))

    def test_a_bad_entry_is_named(self):
        out = self.scratch()
        for rows, message in (("ann,11", "ann has '11'"),
                              ("ann,-1", "0 to 10"),
                              ("ann,1\nann,2", "two rows")):
            (out / "style.csv").write_text(f"submission,style\n{rows}")
            with self.assertRaisesRegex(errors.CourseError, message):
                style.read_style(["ann"], 10, out)

    def test_a_score_is_uploaded_once_its_style_is_entered(self):
        top = self.scratch()
        prebuilt.write_files(top, {
            "export.csv": CANVAS,
            "my.ini": "[course]\nversion = 2\n[memblock]\ncorrectness = 90\n"
                      "style = 10\nsteps = 1\n",
            "class/leeann_1002_5_memblock.c":
                starter.solution(labs.MEMBLOCK)["memblock.c"],
            "class/ngkim_1003_6_lab.rar": ""})

        def run():
            said = make("grade", "LAB=memblock", f"SUBMISSION={top}/class",
                        f"OUT={top}", f"CONFIG={top}/my.ini", "COLUMN=Lab 2",
                        f"GRADEBOOK={top}/export.csv", how=tree.attempt).stdout
            return said, (top / "upload.csv").read_text()

        said, text = run()
        self.assertEqual(text, CANVAS)
        self.assertIn("style.csv has no points for it", said)
        (top / "style.csv").write_text(
            "submission,style\nleeann_1002,7\nngkim_1003,5\n")
        self.assertEqual(run()[1], CANVAS.replace("9.00,,", "9.00,48.50,"))
        rows = spreadsheet.read_table(top / "grades.csv").rows
        self.assertEqual(
            [row[-2:] for row in rows],
            [["style", "total"], ["7.0", "97.0"], ["5.0", ""]])
