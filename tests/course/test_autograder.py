"""What Gradescope and Autolab get, unpacked and run as they do it."""

import ast
import json
import shutil
import tarfile
import zipfile

from kit import FULL, LABS, KitTest, labs, make, prebuilt, starter, tree

SETTINGS = """\
[course]
version = 2
hidden visibility = after_due_date
[{lab}]
correctness = 7
extra tests = my tests.c
"""
TRACES = """\
utilisation = 2
speed = 1
extra traces = own trace.rep
hidden = own_trace
[allocator weights]
cc1 = 0
p* = 0
"""
EXTRA_TESTS = """\
#include "testing.h"

TEST(the_instructors_own_test)
{
    expect_size(test_seed(), 1);
}
"""


class Autograder(KitTest):
    def write(self, lab):
        settings = self.settings(
            SETTINGS.format(lab=lab.name) + TRACES * bool(lab.traces),
            **{"my tests.c": EXTRA_TESTS, "own trace.rep": "a 1 70000\n"})
        make("autograder", f"LAB={lab.name}", f"OUT={settings.parent}",
             f"CONFIG={settings}")
        return settings.parent

    def unpack(self, lab):
        top = self.write(lab)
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

    def run_in(self, root):
        tree.run(root / "run_autograder", cwd=root,
                 env={"AUTOGRADER_ROOT": str(root)})
        return (root / "results/results.json").read_text()

    def grade(self, root):
        return self.valid_results(self.run_in(root))

    def test_it_builds_from_source_and_grades_what_is_submitted(self):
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
                self.assertEqual(results["score"], 10 if lab.traces else 7)
                self.assertEqual(
                    [(test["name"].split()[-1], test["visibility"])
                     for test in results["tests"]
                     if test["visibility"] != "visible"],
                    [("the_instructors_own_test", "after_due_date"),
                     *[("own_trace", "after_due_date")] * 2
                     * bool(lab.traces)])
                self.assertEqual((root / "source").stat().st_mode & 0o77, 0)

        points, utilisation, speed = results["leaderboard"]
        self.assertEqual(points, {"name": "Performance points", "value": 2.4})
        self.assertTrue(50 < utilisation["value"] < 100 < speed["value"])
        self.assertEqual(speed["order"], "asc")

    def test_there_are_results_even_if_the_grader_fails(self):
        root = self.unpack(labs.MEMBLOCK)
        # The test above compiles from source, so this one may reuse objects.
        prebuilt.CACHE.mkdir(parents=True, exist_ok=True)
        (root / "source/build").symlink_to(prebuilt.CACHE.parent)
        prebuilt.write_files(root / "submission",
                             starter.solution(labs.MEMBLOCK))
        for file in ("extra.c", "course.ini", "scripts/course/course.py"):
            with self.subTest(file):
                with (root / "source" / file).open("a") as damaged:
                    damaged.write("a secret (\n")
                text = self.run_in(root)
                self.assertNotIn("secret", text)
                results = json.loads(text)
                self.assertIn("work has not been graded", results["output"])
                self.assertEqual(results["score"], 0)
                self.assertIs(results["extra_data"]["has_score"], False)
                (root / "results/results.json").unlink()

    def test_autolabs_make_ends_with_a_score_for_each_problem(self):
        lab, work = labs.HEAP, self.scratch()
        folder = self.write(lab) / "heap-autolab"
        (folder / "autograde-Makefile").rename(folder / "Makefile")
        prebuilt.write_files(work, starter.solution(lab))
        with tarfile.open(folder / "handin.tar", "w:gz") as archive:
            archive.add(work, "lab")
        said = make(cwd=folder)
        self.assertEqual(json.loads(said.splitlines()[-1]),
                         {"scores": {"Correctness": 7}})
        self.assertIn("first_fit_stops", said)
        self.assertNotIn("the_instructors_own_test", said)

        (folder / "handin.tar").write_text("not a tar")
        said = make(cwd=folder, how=tree.attempt).stdout
        self.assertIn("handin.tar is not a readable zip or tar", said)
        self.assertNotIn("scores", said)

    def test_the_kit_needs_nothing_newer_than_python_3_9(self):
        for path in labs.HERE.rglob("*.py"):
            ast.parse(path.read_text(), feature_version=(3, 9))
            self.assertNotIn("tomllib", path.read_text())
