"""The buddy allocator, fixed partitions and --round."""

import random
import re

from lab import EXAMPLES, FITS, TRACES, LabTest

PARTITIONS = (TRACES / "textbook.trace").read_text().replace(
    "\nholes", "\npartitions")


class PaperBuddy:
    """The buddy system as on paper: a set of free (size, offset)."""

    def __init__(self, size):
        self.free, offset = set(), 0
        for bit in reversed(range(size.bit_length())):
            if size >> bit & 1:
                self.free.add((1 << bit, offset))
                offset += 1 << bit

    def allocate(self, wanted):
        fitting = [block for block in self.free if block[0] >= wanted]
        if not fitting:
            return None, None
        size, offset = min(fitting)
        self.free.remove((size, offset))
        while size >= 2 * wanted:
            size //= 2
            self.free.add((size, offset + size))
        return size, offset

    def release(self, size, offset):
        while (size, offset ^ size) in self.free:
            self.free.remove((size, offset ^ size))
            size, offset = 2 * size, min(offset, offset ^ size)
        self.free.add((size, offset))
        return size, offset


class ExerciseTest(LabTest):
    def words(self, trace, *args):
        return " ".join(self.heaplab("step", "-", *args,
                                     input=trace).stdout.split())

    def refusal(self, trace, *args):
        return self.heaplab("step", "-", *args, input=trace, status=2).stderr


class Buddy(ExerciseTest):
    def test_it_agrees_with_the_rules_on_paper(self):
        for seed, heap in enumerate((1024, 1000, 65536, 77)):
            pick = random.Random(seed)
            paper, live, lines, expected = PaperBuddy(heap), {}, [], []
            for number in range(300):
                if live and pick.random() < 0.45:
                    name = pick.choice(sorted(live))
                    lines.append(f"f {name}")
                    expected.append((None, None,
                                     *paper.release(*live.pop(name))))
                    continue
                size = pick.randint(1, heap // pick.choice((3, 9, 50)))
                lines.append(f"a {number} {size}")
                block = paper.allocate(size)
                expected.append((*block, None, None))
                live.update({number: block} if block[0] else {})
            rows = self.steps("\n".join([f"heap {heap}", *lines]),
                              "--engine", "buddy")
            self.assertEqual(
                [(row["size"], row["offset"], row["freed_size"],
                  row["freed_offset"]) for row in rows], expected, seed)

    def test_each_split_and_merge_is_shown(self):
        shown = self.words("heap 1M\na A 200K\na B 256K\nf A\nf B\n",
                           "--engine", "buddy")
        for text in ("Split 1M into 512K at 0 and 512K at 512K. Split 512K "
                     "into 256K at 0 and 256K at 256K.",
                     "Its buddy, 256K at 256K, is not completely free.",
                     "Merged with its buddy at 0 into 512K at 0. Merged with "
                     "its buddy at 512K into 1M at 0."):
            self.assertIn(text, shown)

    def test_free_neighbours_that_are_not_buddies_do_not_merge(self):
        self.assertIn(
            "FAILED by fragmentation: 32 bytes are free, but the largest",
            self.words("heap 64\na 0 16\na 1 16\na 2 16\na 3 16\nf 1\nf 2\n"
                       "a 4 32\n", "--engine", "buddy"))

    def test_a_block_resizes_in_place_unless_it_needs_a_larger_one(self):
        rows = self.steps("heap 256\na A 60\nr A 64\nr A 9\nr A 17\nr A 999",
                          "--engine", "buddy")
        self.assertEqual(
            [(row["result"], row["offset"], row["size"]) for row in rows],
            [("placed", 0, 64), ("resized", 0, 64), ("resized", 0, 16),
             ("moved", 32, 32), ("fails", None, None)])

    def test_headers_and_a_least_size_apply(self):
        rows = self.steps("heap 256\na A 1\na B 30\n", "--engine", "buddy",
                          "--round", 16, "--header-size", 4)
        self.assertEqual([row["size"] for row in rows], [16, 64])

    def test_run_checks_it_and_agrees_with_step_on_how_it_grows(self):
        trace = self.generate("--ops", 2000)
        row, = self.results("made.trace", "--engine", "buddy")
        self.assertEqual(
            row["peak_footprint"],
            self.steps(trace, "--engine", "buddy")[-1]["footprint"])

    def test_a_request_that_no_heap_can_hold_fails_and_grows_nothing(self):
        first, second = self.steps(f"a 0 8\na 1 {2 ** 63 - 1}\n", "--engine",
                                   "buddy", "--header-size", 8)
        self.assertEqual((second["result"], second["footprint"]),
                         ("fails", first["footprint"]))

    def test_what_does_not_suit_it_is_refused(self):
        self.assertIn("'heap 1M'",
                      self.refusal("holes 8\na 0 1", "--engine", "buddy"))
        self.assertIn("powers of two", self.refusal(
            "a 0 1", "--engine", "buddy", "--round", 24))


class Partitions(ExerciseTest):
    def test_each_partition_takes_one_job(self):
        rows = self.steps(PARTITIONS, "--engine", "all,next", "--library",
                          EXAMPLES / "last_fit.c")
        self.assertEqual(
            [[row["hole"] for row in rows[first::5]] for first in range(5)],
            [[5, 2, 4, None], [2, 5, 3, None], [4, 2, 3, 5], [5, 2, 4, None],
             [2, 5, 3, None]])

    def test_the_waste_and_the_answers_are_shown(self):
        shown = self.words(PARTITIONS, "--engine", "first")
        self.assertIn("uses 212 of the partition's 500, and 288 are", shown)
        self.assertIn("a P3 112 partition 3 (200)", shown)
        self.assertIn("uses 9 of the partition's 20, and 11 are",
                      self.words("partitions 10 20\na A 9", "--round", 8))

    def test_a_job_grows_in_its_partition_and_leaves_it_free(self):
        rows = self.steps("partitions 10 50\na A 4\nr A 10\nr A 11\na B 9\n"
                          "a C 1\nf A\nr C 1\n", "--engine", "first")
        self.assertEqual(
            [(row["result"], row["hole"]) for row in rows],
            [("placed", 1), ("resized", 1), ("moved", 2), ("placed", 1),
             ("waits", None), ("freed", None), ("placed", 2)])

    def test_the_line_belongs_to_version_3(self):
        self.steps("version 3\npartitions 5, 6\npartitions 7\na 0 1")
        for trace, cause in (("version 2\npartitions 5", "need 'version 3'"),
                             ("holes 5\npartitions 5", "but not both"),
                             ("partitions", "partition's size is missing"),
                             ("a 0 1\npartitions 5", "must come before")):
            self.assertIn(cause, self.refusal(trace))


class Rounding(ExerciseTest):
    def test_each_block_is_a_multiple_with_its_header(self):
        for first_line, args, sizes in (
                ("heap 99", ("--round", 5), [5, 10, 15]),
                ("heap 99", ("--round", 4, "--header-size", 2), [4, 12, 16]),
                ("", ("--round", 64), [64] * 3),
                ("", ("--round", 12), [24] * 3),
                ("", ("--round", "1M"), [1 << 20] * 3)):
            rows = self.steps(f"{first_line}\na 0 1\na 1 10\na 2 11\n", *args)
            self.assertEqual([row["size"] for row in rows],
                             [size for size in sizes for _ in FITS])

    def test_step_says_so(self):
        shown = self.words("heap 9\na 0 3\na 1 5", "--round", 4)
        self.assertEqual(re.findall(r"Rounded up to (\d+)", shown), ["4", "8"])
