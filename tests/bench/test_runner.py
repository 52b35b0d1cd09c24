"""The benchmark's runner, at a tiny scale. No test looks at a time."""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import contestants
import family
import run
import targets
from real_programs import Command
from results import Ratio, Results, Samples

PROGRAMS = Path("build/release/bench")


class Runner(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.launcher = contestants.Launcher(PROGRAMS, self.folder)

    def bench(self, *arguments):
        return subprocess.run(
            [sys.executable, "-B", run.__file__, "-r", "1", "-s", "0.01",
             "-o", self.folder, *arguments], capture_output=True, text=True)

    def assert_refused(self, message, *arguments):
        done = self.bench("-a", "glibc", *arguments)
        self.assertEqual(done.returncode, 1)
        self.assertIn(message, done.stderr)

    def test_a_run_measures_every_target_and_writes_every_format(self):
        done = self.bench("-a", "myalloc", "--add", "best",
                          "MYALLOC_STRATEGY=best")
        self.assertEqual(done.returncode, 0, done.stderr)
        results = json.loads((self.folder / "results.json").read_text())
        self.assertEqual(results["allocators"], ["myalloc", "best", "glibc"])
        self.assertEqual(len(results["samples"]), 25)
        self.assertEqual(len(results["targets"]), 10)
        for target in results["targets"]:
            self.assertIsNotNone(target["measured"])
        self.assertIn("the random workloads, which need", done.stdout)
        table = (self.folder / "results.md").read_text()
        self.assertIn("| small-1 |", table)
        self.assertIn("So few rounds cannot tell", table)
        self.assertNotIn("±0%", table)
        chart = ElementTree.parse(self.folder / "results.svg")
        self.assertIn("small-1", chart.getroot().itertext())

    def test_instructions_are_counted_for_each_contestant(self):
        done = self.bench("-a", "myalloc", "-w", "small-1", "--count",
                          "-s", "0.1")
        self.assertEqual(done.returncode, 0, done.stderr)
        results = json.loads((self.folder / "results.json").read_text())
        row = results["samples"]["small-1"]
        self.assertLess(row["myalloc"]["instructions"][0],
                        row["glibc"]["instructions"][0])
        self.assertGreater(row["myalloc"]["faults"][0], 0)

    def test_every_pattern_of_the_family_runs_beside_its_rivals(self):
        done = self.bench("-w", "family", "--seeds", "1-9,20")
        self.assertEqual(done.returncode, 0, done.stderr)
        results = json.loads((self.folder / "results.json").read_text())
        self.assertEqual({name.split("-")[0] for name in results["family"]},
                         set(family.PATTERNS))
        self.assertEqual(set(results["family"]["queue-1"]),
                         {"myalloc", *family.RIVALS})
        self.assertEqual(len(results["targets"]), 3)

    def test_a_library_without_malloc_is_refused(self):
        self.assert_refused("does not load, or does not define malloc",
                            "--add", "maths", "libm.so.6")

    def test_an_unknown_workload_is_named(self):
        self.assert_refused("no workload 'tiny'", "-w", "tiny")

    def test_a_contestant_that_changes_the_output_is_refused(self):
        (self.folder / "Noise.pm").write_text('print "noise"; 1;')
        self.assert_refused("perl prints one thing on", "-w", "perl", "--add",
                            "noisy", f"PERL5LIB={self.folder}",
                            "PERL5OPT=-MNoise")

    def test_an_absent_peer_is_named_and_left_out(self):
        absent = []
        arguments = mock.Mock(allocators=["ghost"], add=[])
        with mock.patch.dict(contestants.PEERS, ghost=("libghost.so", "boo")):
            entered = run.line_up(self.launcher, arguments, absent)
        self.assertEqual([who.name for who in entered], ["glibc"])
        self.assertEqual(absent, ["ghost (Debian package boo)"])

    def test_peak_memory_leaves_out_the_runner(self):
        ballast = b"x" * (64 << 20)
        peak_kib = self.launcher.run(Command(["true"])).peak_kib
        self.assertLess(peak_kib * 1024, len(ballast) / 8)


class Arithmetic(unittest.TestCase):
    def test_a_ratio_pairs_the_rounds_and_ignores_an_outlier(self):
        self.assertEqual(Ratio.of([1, 4, 9, 16, 500], [1, 2, 3, 4, 5]),
                         Ratio(3, 2, 4))

    def test_targets_follow_from_the_samples(self):
        def row(**seconds):
            return {who: Samples([time], [150 if who == "myalloc" else 100])
                    for who, time in seconds.items()}

        results = Results("", ["myalloc", "glibc", "mimalloc"], [], {}, {
            "small-1": row(myalloc=1, glibc=8, mimalloc=4),
            "small-2": row(myalloc=2, glibc=1, mimalloc=0.5)})
        held = list(targets.from_workloads(results))
        self.assertEqual([round(t.measured, 6) for t in held],
                         [1, 4, 2, 1.5, 2])
        self.assertEqual({t.verdict() for t in held}, {"missed"})

    def test_a_cliff_is_judged_by_the_worse_rival_and_a_mean_by_the_best(self):
        def row(seconds, mib):
            figures = {"myalloc": (seconds, mib), "mimalloc": (1, 100),
                       "tcmalloc": (2, 50)}
            return {who: Samples(peak_kib=[peak << 10], cpu_seconds=[time])
                    for who, (time, peak) in figures.items()}

        cliffs, time, memory = family.Family({
            "queue-1": row(3.01, 153), "drift-2": row(3.03, 50),
            "steps-3": row(1, 155)}).targets()
        self.assertEqual(cliffs.detail, "drift-2 time 1.5, steps-3 memory 1.6")
        self.assertAlmostEqual(time.measured ** 3, 3.01 * 3.03)
        self.assertAlmostEqual(memory.measured ** 3, 153 * 155 / 50 ** 2)

    def test_a_floor_is_met_from_above_and_a_ceiling_from_below(self):
        for at_least, measured in ((True, 11), (False, 9)):
            target = targets.Target("", 10, measured, "", at_least)
            self.assertEqual(target.verdict(), "met")


if __name__ == "__main__":
    unittest.main()
