"""Long traces: cost grows in proportion, and the stated limits hold.

Memory and instruction counts are asserted. Processor time depends on the
machine, so it is only reported.
"""

import os
import re
import subprocess
import unittest

from lab import HEAPLAB, LabTest

ENGINES = os.environ.get("ENGINES", "best,myalloc")

# Ten times the work, and a little more for the deeper trees.
MOST_GROWTH = 12


class Scaling(LabTest):
    def command(self, requests, live):
        self.heaplab("gen", "-o", "long", "--ops", requests,
                     "--live", live, "--max-size", 512)
        return [HEAPLAB, "run", self.folder / "long", "--engine", ENGINES]

    def usage(self, requests):
        with subprocess.Popen(self.command(requests, live=1000),
                              stdout=subprocess.DEVNULL) as replay:
            _, status, usage = os.wait4(replay.pid, 0)
        self.assertEqual(status, 0)
        print(f"{requests:,} requests on {ENGINES}: "
              f"{usage.ru_utime + usage.ru_stime:.2f} s of processor time, "
              f"{usage.ru_maxrss / 1024:.0f} MiB resident")
        return usage

    def instructions(self, requests):
        """Here the live blocks grow too, to expose any walk over them."""
        command = self.command(requests, live=requests // 100)
        log = subprocess.run(
            ["valgrind", "--tool=cachegrind", "--cache-sim=no",
             "--cachegrind-out-file=/dev/null", *command],
            capture_output=True, text=True, check=True).stderr
        return sum(int(count.replace(",", ""))
                   for count in re.findall(r"I +refs: +([\d,]+)", log))

    def test_ten_million_requests_take_ten_times_the_memory_of_one(self):
        short, long = self.usage(10 ** 6), self.usage(10 ** 7)
        self.assertLess(long.ru_maxrss / short.ru_maxrss, MOST_GROWTH)

    def test_ten_times_the_requests_take_ten_times_the_instructions(self):
        growth = self.instructions(10 ** 6) / self.instructions(10 ** 5)
        print(f"Ten times the requests: {growth:.2f} times the instructions")
        self.assertTrue(5 < growth < MOST_GROWTH, growth)

    def test_endless_input_is_refused_at_the_limits(self):
        for line, error in (
                ("f -1", "-:50000001: more than the limit of 50000000 req"),
                ("", "-:200000001: more than the limit of 200000000 lines")):
            with subprocess.Popen(["yes", line],
                                  stdout=subprocess.PIPE) as endless:
                done = self.heaplab("run", "-", stdin=endless.stdout, status=2)
            self.assertIn(error, done.stderr)

    def test_a_page_has_a_limit_and_names_the_way_round_it(self):
        done = self.heaplab("view", "-", "-o", "page.html",
                            input="f -1\n" * 1000001, status=2)
        self.assertIn("a page holds at most 1000000; add --ops N",
                      done.stderr)


if __name__ == "__main__":
    unittest.main()
