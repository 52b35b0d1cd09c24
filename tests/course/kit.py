"""What the course kit's tests share. Importing it puts the kit on the path."""

import functools
import json
import os
import sys
import tempfile
import unittest
import zipfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from unittest.mock import ANY

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path += [str(ROOT / folder) for folder in
             ("scripts/course", "tests/mutants", "tests/make")]

(bugs, config, csource, lab_folder, labs, plan, prebuilt, starter, traces,
 tree) = map(import_module, (
     "bugs config csource lab_folder labs plan prebuilt starter traces tree"
 ).split())
(archive, errors, grader, report, sandbox, sites, submission, textfile) = (
    import_module(f"grading.{name}") for name in
    "archive errors grader report sandbox sites submission textfile".split())
(batch, copies, upload, gradebook, similarity, download, spreadsheet,
 style) = (import_module(f"classroom.{name}") for name in (
     "batch copies fill_gradebook gradebook similarity split_download "
     "spreadsheet style").split())

LABS = list(labs.LABS.values())

# Set by "make check-course-full": every case in every lab, not a sample.
FULL = bool(os.environ.get("COURSE_FULL"))

TESTED = ("correctness", "invariants", "threads")


@functools.cache
def default_plan(name):
    return plan.load_plan(name, config.DEFAULT_FILE)


@functools.cache
def grading_folder(name):
    return lab_folder.grading_folder(default_plan(name),
                                     plan.make_rubric(default_plan(name)))


def rubric_for(lab, categories=None, tests=None, **settings):
    """The shipped rubric, or just those categories and tests of it."""
    rubric = plan.make_rubric(default_plan(lab.name))
    return replace(rubric, settings={**rubric.settings, **settings}, items=[
        item for item in rubric.items
        if item.category in (categories or [item.category])
        and item.test in (tests or [item.test])])


def one_pass(rubric):
    """Outside the full run: one seed, one build, and two of the traces.

    Those two take over the others' points, so the total stays.
    """
    if FULL:
        return rubric
    traced = [item for item in rubric.items if item.settings]
    kept = [item for item in traced
            if item.name.endswith(("perl", "coalescing"))]
    scale = sum(item.points for item in traced) / (
        sum(item.points for item in kept) or 1)
    items = [
        *(item for item in rubric.items if item not in traced),
        *(replace(item, points=item.points * scale) for item in kept)]
    return replace(rubric, items=items, seeds=rubric.seeds[:1],
                   test_optimised=False)


def grade(files, rubric):
    """Grade these files, given by name and text."""
    with tempfile.TemporaryDirectory() as scratch:
        prebuilt.write_files(Path(scratch), files)
        return grader.grade_submission(archive.entries_of(Path(scratch)),
                                       grading_folder(rubric.lab), rubric)


def grade_all(jobs):
    """grade() for each pair of arguments, on all processors."""
    for name in {rubric.lab for _, rubric in jobs}:
        grading_folder(name)
    with ProcessPoolExecutor() as pool:
        return list(pool.map(grade, *zip(*jobs)))


def failures(graded):
    """Each item that lost points, with its message, in order."""
    return [(item, graded.outcome(item).message)
            for item in graded.rubric.items if graded.outcome(item).share < 1]


def other_solution(lab):
    """The starter, with the functions of other/ in place of its TODOs."""
    files = {}
    for name, text in starter.starter(lab).items():
        heads = {function.name: f"{function.head};"
                 for function in csource.functions(text).values()
                 if function.name in lab.asked}
        files[name] = (csource.replace(text, heads)
                       + (HERE / "other" / name).read_text())
    return files


def independent_solutions(lab):
    return [{path.stem: path.read_text() for path in folder.iterdir()}
            for folder in sorted(HERE.glob(f"independent/*/{lab.name}"))]


def changed(lab, *pairs):
    """The reference, with each text replaced by the next."""
    files = starter.solution(lab)
    for old, new in zip(pairs[::2], pairs[1::2]):
        assert any(old in text for text in files.values()), old
        files = {name: text.replace(old, new) for name, text in files.items()}
    return files


def doing_first(lab, function, code):
    """The reference, but that function starts with this code."""
    files = starter.solution(lab)
    for name, text in files.items():
        found = csource.functions(text).get(function)
        if found:
            files[name] = "".join(
                f"#include <{header}.h>\n" for header in
                ("pthread", "stdio", "stdlib", "string", "time", "unistd")
            ) + csource.replace(text, {
                function: f"{found.head}\n{{\n{code}\n{found.body[1:]}"})
    return files


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, data in members.items():
            zipped.writestr(name, data)
    return path


def make(*words, cwd=ROOT, how=tree.run):
    return how("make", "--no-print-directory", *words, cwd=cwd,
               env={"CC": os.environ.get("CC") or "cc"})


class KitTest(unittest.TestCase):
    maxDiff = None

    def scratch(self):
        return tree.scratch_folder(self.addCleanup)

    def settings(self, text, **files):
        """The path of an instructor's file, with these others beside it."""
        top = self.scratch()
        prebuilt.write_files(top, {"my.ini": text, **files})
        return top / "my.ini"

    def valid_results(self, text, total=None):
        """The JSON, after checking it against Gradescope's specification."""
        results = json.loads(text, parse_constant=self.fail)
        self.assertLessEqual(set(results), {
            "score", "execution_time", "output", "output_format",
            "test_output_format", "test_name_format", "visibility",
            "stdout_visibility", "extra_data", "tests", "leaderboard"})
        self.assertEqual(results["output_format"], "text")
        self.assertTrue(results["tests"])
        for test in results["tests"]:
            self.assertEqual(set(test), {"name", "score", "max_score",
                                         "output", "visibility", "tags"})
            self.assertIsInstance(test["name"], str)
            self.assertIsInstance(test["output"], str)
            self.assertTrue(0 <= test["score"] <= test["max_score"])
            self.assertIn(test["visibility"], (
                "hidden", "after_due_date", "after_published", "visible"))
        exact = json.loads(text, parse_float=Decimal)
        self.assertEqual(exact["score"],
                         sum(test["score"] for test in exact["tests"]))
        self.assertEqual(sum(test["max_score"] for test in exact["tests"]),
                         Decimal(str(total)) if total else ANY)
        return results
