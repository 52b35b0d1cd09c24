"""The Gradescope zip, unpacked and run as Gradescope does it."""

import ast
import shutil
import zipfile

from kit import (FULL, LABS, KitTest, labs, make, prebuilt, starter, tree)

SETTINGS = """\
[course]
version = 1
hidden visibility = after_due_date
[{lab}]
correctness = 7
extra tests = my tests.c
"""
EXTRA_TESTS = """\
#include "testing.h"

TEST(the_instructors_own_test)
{
    expect_size(test_seed(), 1);
}
"""


class Autograder(KitTest):
    def unpack(self, lab):
        top = self.scratch()
        prebuilt.write_files(top, {"my.ini": SETTINGS.format(lab=lab.name),
                                   "my tests.c": EXTRA_TESTS})
        make("autograder", f"LAB={lab.name}", f"OUT={top}",
             f"CONFIG={top}/my.ini")
        root = top / "auto grader"
        with zipfile.ZipFile(top / f"{lab.name}-autograder.zip") as archive:
            archive.extractall(root / "source")
            for script in ("setup.sh", "run_autograder"):
                mode = archive.getinfo(script).external_attr >> 16
                self.assertEqual(mode & 0o111, 0o111)
                (root / "source" / script).chmod(mode)
        self.assertEqual(list(root.rglob("*.[oa]")), [])
        shutil.copy(root / "source/run_autograder", root)
        return root

    def grade(self, root):
        tree.run(root / "run_autograder", cwd=root,
                 env={"AUTOGRADER_ROOT": str(root)})
        return self.valid_results((root / "results/results.json").read_text())

    def test_it_builds_from_source_and_marks_what_is_submitted(self):
        for lab in LABS if FULL else [labs.ALLOCATOR]:
            with self.subTest(lab.name):
                root = self.unpack(lab)
                tree.run("bash", root / "source/setup.sh", cwd="/",
                         env={"AUTOGRADER_ROOT": str(root)})
                (root / "submission").mkdir()
                self.assertIn("No file named", self.grade(root)["output"])

                prebuilt.write_files(root / "submission/my lab",
                                     starter.solution(lab))
                results = self.grade(root)
                self.assertEqual(results["score"], 7)
                *usual, extra = results["tests"]
                self.assertEqual({test["visibility"] for test in usual},
                                 {"visible"})
                self.assertIn("the_instructors_own_test", extra["name"])
                self.assertEqual(extra["visibility"], "after_due_date")
                self.assertEqual((root / "source").stat().st_mode & 0o77, 0)

    def test_the_kit_needs_nothing_newer_than_python_3_9(self):
        for path in labs.HERE.glob("*.py"):
            ast.parse(path.read_text(), feature_version=(3, 9))
            self.assertNotIn("tomllib", path.read_text())
