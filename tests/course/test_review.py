"""A grade that may be wrong, or work that may be copied, needs review."""

import re
from unittest import mock

from kit import (LABS, KitTest, archive, copies, csource, grader,
                 grading_folder, independent_solutions, labs, make,
                 other_solution, prebuilt, rubric_for, similarity, spreadsheet,
                 starter, submission, write_zip)

LAB = labs.MEMBLOCK
STARTER = starter.starter(LAB)["memblock.c"]
OWN = other_solution(LAB)["memblock.c"]
KEYWORDS = ("if else for while do return continue static const inline struct "
            "enum void char int unsigned volatile sizeof").split()


class WrongFile(KitTest):
    def doubts(self, files, lab=LAB):
        path = write_zip(self.scratch() / "a.zip", files)
        entries = archive.entries_of(path)
        return grader.find_files(entries, grading_folder(lab.name),
                                 rubric_for(lab)).doubts

    def test_the_starter_beside_the_real_work(self):
        self.assertEqual(
            self.doubts({"memblock.c": STARTER, "memblock_final.c": OWN}),
            ["memblock.c is the untouched starter: none of its functions is "
             "written.",
             "memblock_final.c defines mem_block_link(), but was not graded."])

    def test_a_starter_with_a_name_and_other_line_ends_is_still_one(self):
        text = f"// Ann Lee\n{STARTER}".replace("\n", " \r\n")
        self.assertIn("untouched", self.doubts({"memblock.c": text})[0])
        files = {**starter.starter(labs.HEAP),
                 "heap_fit.c": other_solution(labs.HEAP)["heap_fit.c"]}
        self.assertRegex("".join(self.doubts(files, labs.HEAP)),
                         r"^heap_split.c is the untouched starter[^.]*\.$")

    def test_an_unused_solution_is_found_under_any_name(self):
        begun = starter.starter(LAB, ["mem_block_create_in"])["memblock.c"]
        for name in ("new/mine.c", "tests/v2.c", "final.C.txt", "lab.cpp"):
            doubt, = self.doubts({"memblock.c": begun, name: OWN})
            self.assertIn(f"{name} defines", doubt)

    def test_ordinary_work_raises_no_doubt(self):
        self.assertEqual(self.doubts({
            "memblock.c": OWN, "backup/memblock.c": OWN,
            "notes.txt": "I wrote mem_block_split() first.",
            "try.c": "int main(void) { if (mem_block_verify(0)) { } }"}), [])
        for lab in LABS:
            top = grading_folder(lab.name)
            given = {str(path.relative_to(top)): path.read_text()
                     for path in top.glob("*/*.[ch]")}
            files = {**given, **other_solution(lab)}
            self.assertEqual(self.doubts(files, lab), [])

    def test_a_checkpoint_ignores_a_file_that_it_does_not_ask_for(self):
        self.assertEqual(starter.todos(labs.HEAP, [1]), {
            "heap_fit.c": ["heap_first_fit"], "heap_split.c": []})


def disguised(text):
    """Renamed, without comments, in another order, and with more braces."""
    bodies = [f"{function.head}\n{function.body}"
              for function in csource.functions(text).values()]
    text = csource.PROSE.sub("0", re.sub(r"(?s)/\*.*?\*/", "",
                                         "\n".join(reversed(bodies))))
    text = re.sub(r"(?m)^(\t+(?:if|for|while) .*\))\n(.*;)$", r"\1 { \2 }",
                  text)
    text = re.sub(r"\b[a-z_]\w*", lambda name: name[0] if name[0] in KEYWORDS
                  else f"my_{name[0][::-1]}", text)
    return text.replace("\t", "").replace(";", " ;\n")


def as_submission(files):
    return submission.Submission({name: text.encode()
                                  for name, text in files.items()})


class Copies(KitTest):
    def test_a_disguised_reference_is_noticed_in_every_lab(self):
        for lab in [*LABS, labs.ALLOCATOR_1]:
            files = {name: disguised(text)
                     for name, text in starter.solution(lab).items()}
            doubt, = copies.CopyCheck(lab).add("ann", as_submission(files))
            self.assertRegex(doubt, r"reference solution: (9\d|100)% of its")

    def test_a_copy_cannot_hide_among_other_code(self):
        padded = starter.solution(LAB)["memblock.c"] + "".join(
            other_solution(labs.VMALLOC).values())
        self.assertTrue(copies.CopyCheck(LAB).add(
            "ann", as_submission({"memblock.c": padded})))

    def test_independent_solutions_raise_no_alarm(self):
        for lab in LABS:
            check = copies.CopyCheck(lab)
            for name, files in enumerate([*independent_solutions(lab),
                                          other_solution(lab)]):
                self.assertFalse(check.add(str(name), as_submission(files)))
            self.assertEqual(len(check.codes), 3)
            self.assertIn("their code: 0.", check.write_pairs(self.scratch()))

    def test_the_starters_code_does_not_count(self):
        for lab in LABS:
            texts = starter.starter(lab).values()
            self.assertEqual(similarity.own_code(texts, texts), [])

    def test_without_the_tool_the_report_says_so(self):
        with mock.patch.object(similarity, "PROGRAM", "no-such-program"):
            self.assertIn("Nothing was checked for copying",
                          copies.CopyCheck(LAB).write_pairs(self.scratch()))

    def test_a_class_gets_a_ranking_and_keeps_its_grades(self):
        top = self.scratch()
        prebuilt.write_files(top, {
            "my.ini": "[course]\nversion = 2\n[memblock]\ncorrectness = 100\n"
                      "steps = 1\n",
            "class/ann/memblock.c": OWN,
            "class/bo/memblock.c": OWN.replace("\t", "  "),
            "class/cy/memblock.c": starter.solution(LAB)["memblock.c"]})
        make("grade", "LAB=memblock", f"SUBMISSION={top}/class", f"OUT={top}",
             f"CONFIG={top}/my.ini")
        _, *grades = spreadsheet.read_table(top / "grades.csv").rows
        self.assertEqual([(row[1], "reference" in row[-1]) for row in grades],
                         [("100.0", False), ("100.0", False), ("100.0", True)])
        self.assertEqual(grades[0][-1], "It shares 100% of the code with bo.")
        _, *pairs = spreadsheet.read_table(top / "similarity.csv").rows
        self.assertEqual([row[:3] for row in pairs[:2]], [
            ["100", "ann", "bo"], ["100", "cy", "reference/solution"]])
        for report in (top / "reports/cy").glob("re*"):
            self.assertNotIn("reference", report.read_text())
