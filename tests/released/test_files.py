"""Files of each release are read as before, and its JSON keeps its fields.

json/ has what the release itself wrote for the traces beside it.
"""

import hashlib
import json
import os
import re

from releases import (BUILD, CC, FIRST, SECOND, VARIANTS, Released, attempt,
                      listed, run)

HEAPLAB = BUILD / "release/heaplab"
FILES = SECOND / "files"


def without_gaps_in_ids(lines):
    """The release used ids that CS:APP's driver rejects, and they are now
    skipped. That correction must be the only difference."""
    ids, requests = {}, []
    for kind, name, *size in map(str.split, lines[4:]):
        requests.append(" ".join([kind, str(ids.setdefault(name, len(ids))),
                                  *size]))
    return [lines[0], str(len(ids)), *lines[2:4], *requests]


class Traces(Released):
    def compare_runs(self, release, trace, *options):
        results = json.loads(run(HEAPLAB, "run", "--json", trace.name,
                                 *options, cwd=trace.parent))
        by_engine = {result["engine"]: result for result in results}
        for old in json.loads((release / "json/run.json").read_text()):
            new = by_engine[old["engine"]]
            self.assert_keeps_fields(old, new)
            same = ["trace", "ops", "valid", "peak_payload", "line", "error"]
            if old["engine"] in ("first", "best", "worst", "next") \
                    and os.sysconf("SC_PAGESIZE") == 4096:
                same += ["peak_footprint", "utilization",
                         "external_fragmentation", "internal_fragmentation"]
            self.assertEqual({key: new[key] for key in same},
                             {key: old[key] for key in same})

    def test_version_1_gives_the_same_fields_and_the_same_placements(self):
        self.compare_runs(FIRST, FIRST / "sed.trace")

    def test_version_2_gives_the_same_fields_and_the_same_placements(self):
        self.compare_runs(SECOND, FILES / "names.trace",
                          "--engine", "first,best,worst,next")

    def test_exercises_keep_their_answers(self):
        for name, arguments in (
                ("holes", "holes.trace"), ("names", "names.trace"),
                ("options", "names.trace --engine next --header-size 16 "
                            "--no-coalesce --heap-size 2M")):
            old = json.loads((SECOND / f"json/step-{name}.json").read_text())
            new = json.loads(run(HEAPLAB, "step", "--json", *arguments.split(),
                                 cwd=FILES))
            self.assertEqual([{key: step[key] for key in old[0]}
                              for step in new], old, name)

    def test_a_seed_gives_the_same_workload_and_the_same_quiz(self):
        """The list has a digest of each trace without its comments."""
        for digest, *arguments in map(str.split, listed("seeded")):
            lines = re.sub(" *#.*", "", run(HEAPLAB, *arguments)).splitlines()
            lines = [line for line in lines if line]
            if "--header" in arguments:
                lines = without_gaps_in_ids(lines)
            text = "".join(f"{line}\n" for line in lines)
            self.assertEqual(hashlib.sha256(text.encode()).hexdigest()[:16],
                             digest, arguments)


class Suppressions(Released):
    def test_each_pattern_hides_the_same_leaks(self):
        program, file = self.scratch / "program", self.scratch / "known.txt"
        run(*CC, "-gdwarf-4", FILES / "leaks.c", "-o", program)
        for text, reported in (
                ("# nothing\n\n", {111, 28}), ("leak:^config\n", {111, 28}),
                ("leak:^load_config$\n", {28}), ("leak:again$\n", {111}),
                ("leak:libc*so\n", {111}), ("leak:load_config\n", set()),
                ("leak:files/*.c\n", set()),
                ("leak:^load_config$\nleak:again$\n", set())):
            file.write_text(text)
            for done in (
                    attempt(HEAPLAB, "check", "--suppressions", file, "--",
                            program),
                    attempt(program, cwd=BUILD / "debug", env={
                        "LD_PRELOAD": "./libmyalloc.so",
                        "MYALLOC_CHECK": "lost",
                        "MYALLOC_SUPPRESSIONS": str(file)})):
                found = {size for size in (111, 28)
                         if f" {size} bytes" in done.stderr}
                self.assertEqual((done.returncode, found),
                                 (int(bool(reported)), reported),
                                 text + done.stderr)


class Statistics(Released):
    def test_the_statistics_keep_their_fields(self):
        old = json.loads((FIRST / "json/stats.json").read_text())
        for variant in VARIANTS:
            path = self.scratch / f"{variant}.json"
            run("sed", "-n", "s/a/b/", FIRST / "sed.trace",
                cwd=BUILD / variant,
                env={"LD_PRELOAD": "./libmyalloc.so",
                     "MYALLOC_STATS": str(path)})
            uncounted = {"allocations": None, "frees": None}
            self.assert_keeps_fields(
                {**old, **uncounted} if variant == "release" else old,
                json.loads(path.read_text()))
