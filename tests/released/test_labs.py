"""Each release's lab solutions keep their grades under its course.ini.

labs/ holds what "make solution" wrote, and marks/ what "make marking" printed.
"""

import csv
import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

from releases import FIRST, RELEASES, ROOT, SECOND, Released, run

LABS = (os.environ.get("RELEASED_LAB")
        or "vmalloc memblock heap slab allocator").split()
CASES = [(release, lab) for release in RELEASES for lab in LABS]


def course(command, release, lab, *options, statuses=(0,)):
    return run(sys.executable, "-B", ROOT / "scripts/course/course.py",
               command, f"--lab={lab}", f"--config={release / 'course.ini'}",
               *options, statuses=statuses)


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class Labs(Released):
    def grade(self, release, lab):
        out = self.scratch / f"{release.name}-{lab}"
        solution = self.whole_copy(release, f"labs/{lab}")
        course("grade", release, lab, f"--submission={solution}",
               f"--out={out}")
        return json.loads((out / "results.json").read_text())

    def test_the_same_tests_are_worth_the_same_points(self):
        for release, lab in CASES:
            with self.subTest(lab, release=release.name):
                self.assertEqual(course("marking", release, lab),
                                 (release / f"marks/{lab}.txt").read_text())

    def test_each_solution_keeps_its_grade(self):
        fields = json.loads((SECOND / "json/results.json").read_text())
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs = {case: pool.submit(self.grade, *case) for case in CASES}
        for (release, lab), job in jobs.items():
            with self.subTest(lab, release=release.name):
                results = job.result()
                self.assert_keeps_fields(fields, results)
                self.assertEqual(results["output"], "")
                for test in results["tests"]:
                    said = f"{test['name']}: {test['output']}"
                    if release is FIRST and test["tags"] == ["speed"]:
                        # Version 1 measures time, so the score varies.
                        self.assertIn("The reference: ", said)
                    else:
                        self.assertEqual(test["score"], test["max_score"],
                                         said)

    def test_grades_csv_keeps_its_columns_and_values(self):
        """Columns may be added, and so may reasons for attention."""
        download, out = self.scratch / "download", self.scratch / "grades"
        download.mkdir()
        shutil.copy(FIRST / "labs/memblock/memblock.c",
                    download / "leeann_LATE_1002_50004_memblock-1.c")
        (download / "ngkim_1003_50005_memblock.c").write_text("int x = ;\n")
        (download / "=roy_1004_50006_lab.rar").touch()
        course("grade", SECOND, "memblock", f"--submission={download}",
               f"--out={out}", statuses=(3,))
        old = read_csv(SECOND / "files/grades.csv")
        new = read_csv(out / "grades.csv")
        self.assertEqual(list(new[0])[:len(old[0])], list(old[0]))
        for before, after in zip(old, new):
            had_reason = before["attention"] = bool(before["attention"])
            after["attention"] = had_reason and bool(after["attention"])
        self.assertEqual([{key: row[key] for key in old[0]} for row in new],
                         old)
        self.assertTrue((out / "reports/leeann_1002/report.txt").exists())
