"""Dividing each course site's download among the right students."""

import io
import unicodedata

from kit import (KitTest, archive, batch, download, errors, prebuilt,
                 submission, write_zip)

WANTED = ["heap_fit.c", "heap_split.c"]

METADATA = """\
---
submission_501:
  :submitters:
  - :name: Zo\u00eb O'Neil
    :sid: '0012'
    :email: zo@example.edu
  - :name: 'D''Arcy, Jr.: the
      Second'
    :sid:
    :email: darcy@example.edu
  :created_at: 2026-10-02 06:59:30.861687000 Z
  :results:
    output: |-
      submission_999:
        :submitters:
  :history:
  - :submitters:
    - :name: An Earlier Partner
    :created_at: 2026-09-01 01:00:00.000000000 Z
submission_502:
  :submitters:
  - :name: "Jos\\xE9 \\u674E"
    :sid: 77
  :created_at: 2026-10-02 07:00:01.000000000 Z
submission_503:
  :submitters:
  - :name: !binary |-
      UmVuw6k=
"""


def both(prefix, owner, split="heap_split.c"):
    return {f"{prefix}heap_fit.c": owner, f"{prefix}{split}": owner}


def zipped(members):
    return write_zip(io.BytesIO(), members).getvalue()


def owner_of(work):
    """Each student's files hold one word. None, if they cannot be read."""
    try:
        found = submission.collect(work.entries, WANTED)
    except submission.Unacceptable:
        return None
    assert not found.doubts and len(set(found.files.values())) == 1, found
    return found.files["heap_fit.c"].decode()


class Downloads(KitTest):
    def divide(self, path):
        return download.divide(archive.entries_of(path), WANTED)

    def works(self, members, expected):
        """The same must come of the zip, and of each way of unpacking it."""
        top = self.scratch()
        bulk = write_zip(top / "bulk.zip", members)
        wrapped = write_zip(top / "wrapped.zip", {
            f"CS 101/lab 3/{name}": data for name, data in members.items()})
        for name, data in members.items():
            path = top / "mac" / unicodedata.normalize("NFD", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data.encode() if isinstance(data, str) else data)
        (top / "kept").mkdir()
        (top / "kept/bulk.zip").write_bytes(bulk.read_bytes())
        for path in (wrapped, top / "mac", top / "kept", bulk):
            found = self.divide(path)
            self.assertTrue(found.is_class)
            self.assertEqual(found.left_out, [])
            self.assertCountEqual([
                (owner_of(work), *(text for person in work.people
                                   for text in (person.name, person.id)))
                for work in found.works], expected, path.name)
        return {owner_of(work): work for work in found.works}

    def test_canvas(self):
        works = self.works({
            **both("oneilzo\u00eb_LATE_1002_50004_", "zoe", "heap_split-1.c"),
            **both("oneilzo\u00eb_1003_50010_", "namesake",
                   "heap_split (2).c"),
            **both("team_2_1004_50020_", "team"),
            **both("LATE_anon_aB3x9_50030_", "hidden"),
            **both("van-der-berg--ann_7_12_", "old"),
            "li_1005_50040_2026_10_lab.zip": zipped(both("lab/", "li")),
            "li_1005_50041_notes.pdf": "",
            "ng_LATE_1006_text.html": ""}, [
            ("zoe", "oneilzo\u00eb", "1002"),
            ("namesake", "oneilzo\u00eb", "1003"), ("team", "team_2", "1004"),
            ("hidden", "", "anon_aB3x9"), ("old", "van-der-berg--ann", "7"),
            ("li", "li", "1005"), (None, "ng", "1006")])
        self.assertEqual({name for name, work in works.items() if work.late},
                         {"zoe", "hidden", None})

    def test_blackboard(self):
        def attempt(user, day, word="attempt"):
            return f"Lab 3_ heap_{user}_{word}_2026-10-0{day}-10-52-33"

        works = self.works({
            **both(attempt("z_oneil", 1) + "_", "first try"),
            **both(attempt("z_oneil", 2) + "_", "zoe"),
            attempt("z_oneil", 2) + ".txt":
                "Name: Zo\u00eb (Zo) O'Neil (z_oneil)\r\nAssignment: Lab 3",
            attempt("j.de_la-cruz", 1, "intento") + "_my lab.zip":
                zipped(both("", "jose")),
            attempt("j.de_la-cruz", 1, "intento") + "_notes.txt": "Name: No",
            attempt("s123", 1) + ".txt": b"Name: Ann L\xe9e (s123)\n"}, [
            ("zoe", "Zo\u00eb (Zo) O'Neil", "z_oneil"),
            ("jose", "", "j.de_la-cruz"), (None, "Ann L\u00e9e", "s123")])
        self.assertEqual(works["zoe"].submitted, "2026-10-02 10:52:33")
        self.assertIn("earlier attempts", works["zoe"].notes[0])
        due = batch.parse_due("2026-10-01")
        self.assertEqual([batch.is_late(works[name], due)
                          for name in ("zoe", "jose")], [True, False])

    def test_moodle_with_and_without_folders(self):
        self.works({
            **both("Zo\u00eb O'Neil_124_assignsubmission_file_", "flat"),
            "Zo\u00eb O'Neil_124_assignsubmission_onlinetext_a.html": "",
            **both("Mary-Jane Li_125_assignsubmission_file/src/", "new"),
            "Mary-Jane Li_125_assignsubmission_onlinetext/heap_fit.c": "no",
            **both("Mary-Jane Li_126_assignsubmission_file_/", "older"),
            **both("Default group_assignsubmission_file/", "group"),
            "Ann_127_assignsubmission_onlinetext_/onlinetext.html": ""}, [
            ("flat", "Zo\u00eb O'Neil", "124"), ("new", "Mary-Jane Li", "125"),
            ("older", "Mary-Jane Li", "126"), ("group", "Default group", ""),
            (None, "Ann", "127")])

    def test_gradescope(self):
        top = "assignment_7_export"
        works = self.works({
            f"{top}/submission_metadata.yml": METADATA,
            **both(f"{top}/submission_501/", "pair"),
            **both(f"{top}/submission_502/lab/", "jose")}, [
            ("pair", "Zo\u00eb O'Neil", "0012", "D'Arcy, Jr.: the Second", ""),
            ("jose", "Jos\u00e9 \u674e", "77"), (None, "Ren\u00e9", "")])
        self.assertEqual(works["pair"].people[1].email, "darcy@example.edu")
        due = batch.parse_due("2026-10-01 23:59-07:00")
        self.assertEqual([batch.is_late(works[name], due)
                          for name in ("pair", "jose", None)],
                         [False, True, None])

    def test_autolab_keeps_the_last_version(self):
        works = self.works({
            "a_b@example.edu_9_handin.tar": zipped(both("", "ninth")),
            "a_b@example.edu_10_handin.tar": zipped(both("", "tenth")),
            "c@example.edu_1_handin.tar": zipped(both("", "c"))},
            [("tenth", "", ""), ("c", "", "")])
        self.assertEqual(works["tenth"].people[0].email, "a_b@example.edu")

    def test_plain_names_with_numbers_are_not_taken_for_a_sites(self):
        self.works({"lab_2026_10_ann.zip": zipped(both("", "ann")),
                    "lab_2026_10_bob.zip": zipped(both("", "bob")),
                    **both("cy_100_2_lab/", "cy")},
                   [("ann",), ("bob",), ("cy",)])

    def test_a_name_in_utf8_that_the_zip_does_not_mark_as_such(self):
        path = self.scratch() / "a.zip"
        path.write_bytes(zipped(both("ZoXX_1_assignsubmission_file_", "zoe"))
                         .replace(b"XX", "\u00eb".encode()))
        self.assertEqual(self.divide(path).works[0].people[0].name, "Zo\u00eb")

    def test_one_students_folders_are_not_taken_for_a_class(self):
        top = self.scratch()
        prebuilt.write_files(top, {"a/heap_fit.c": "", "b/heap_split.c": "",
                                   "old.tar": "", "run_100_2_log.txt": ""})
        self.assertFalse(self.divide(top).is_class)
        prebuilt.write_files(top, {"b/heap_fit.c": ""})
        self.assertTrue(self.divide(top).is_class)
        prebuilt.write_files(top, {"heap_fit.c": ""})
        self.assertFalse(self.divide(top).is_class)

    def test_a_deadline_that_could_mean_two_days_is_refused(self):
        for text in ("01/10/2026", "2026-13-01", "tomorrow"):
            with self.assertRaisesRegex(errors.CourseError, "DUE is"):
                batch.parse_due(text)
