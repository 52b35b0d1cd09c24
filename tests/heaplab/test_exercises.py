"""Textbook exercises: given holes, names, units, policies and switches."""

import random
import re

from lab import EXAMPLES, FITS, TRACES, LabTest

TEXTBOOK = (TRACES / "textbook.trace").read_text()


class Paper:
    """An exercise as on paper. A block is [size, owner, given hole]."""

    def __init__(self, rule, holes, header, merges):
        self.rule, self.header, self.merges = rule, header, merges
        self.blocks = [[size, None, i + 1] for i, size in enumerate(holes)]
        self.last = 0

    def offset(self, index):
        return sum(block[0] for block in self.blocks[:index])

    def allocate(self, name, size):
        size += self.header
        blocks = self.blocks
        order = {"first": lambda i: 0, "best": lambda i: blocks[i][0],
                 "worst": lambda i: -blocks[i][0],
                 "next": lambda i: self.offset(i + 1) <= self.last,
                 "last_fit.c": lambda i: -i}[self.rule]
        at = min((i for i, (room, owner, _) in enumerate(blocks)
                  if not owner and room >= size), key=order, default=None)
        if at is None:
            return None, None
        room, _, hole = blocks[at]
        blocks[at:at + 1] = [block for block in (
            [size, name, hole], [room - size, None, hole]) if block[0]]
        self.last = self.offset(at)
        return hole, self.last

    def free(self, name):
        merged = []
        for size, owner, hole in self.blocks:
            block = [size, None if owner == name else owner, hole]
            if self.merges and merged and merged[-1][1:] == block[1:]:
                block[0] += merged.pop()[0]
            merged.append(block)
        self.blocks = merged
        return None, None


class Exercises(LabTest):
    def words(self, trace, *args, **more):
        done = self.heaplab("step", "-", *args, input=trace, **more)
        return " ".join(done.stdout.split())

    def test_the_textbooks_exercise_has_the_textbooks_answers(self):
        rows = self.steps(TEXTBOOK, "--engine", "all,next")
        self.assertEqual(
            {fit: [row["hole"] for row in rows if row["engine"] == fit]
             for fit in FITS + ("next",)},
            {"first": [2, 5, 2, None], "best": [4, 2, 3, 5],
             "worst": [5, 2, 5, None], "next": [2, 5, 5, None]})
        self.assertEqual(rows[-1]["result"], "waits")
        self.assertEqual(len(self.steps(TEXTBOOK)), 4 * len(FITS))
        words = self.words(TEXTBOOK)
        for part in ("=P1:212=", "split it into 212 + 288 free",
                     "a P4 426 waits hole 5 (600) waits"):
            self.assertIn(part, words)

    def test_random_exercises_agree_with_paper(self):
        for seed in range(4):
            dice = random.Random(seed)
            holes = [dice.randint(1, 40) for _ in range(6)]
            header, merges = seed % 2 * 3, seed < 2
            sheets = [Paper(rule, holes, header, merges)
                      for rule in ("last_fit.c",) + FITS + ("next",)]
            lines, live, expected = [], [], []
            for number in range(150):
                if live and dice.random() < 0.48:
                    name = live.pop(dice.randrange(len(live)))
                    lines.append(f"f {name}")
                    expected += [sheet.free(name) for sheet in sheets]
                    continue
                name, size = f"P{number}", dice.randint(1, 14)
                live.append(name)
                lines.append(f"a {name} {size}")
                expected += [sheet.allocate(name, size) for sheet in sheets]
            rows = self.steps(
                "\n".join([f"holes {str(holes)[1:-1]}"] + lines),
                "--engine", "all,next", "--library", EXAMPLES / "last_fit.c",
                "--header-size", header, *["--no-coalesce"] * (not merges))
            self.assertEqual([(row["hole"], row["offset"]) for row in rows],
                             expected, f"seed {seed}")

    def test_a_waiting_request_may_ask_again_or_give_up(self):
        trace = "holes 9 9\na A 9\na B 5\na C 7\na D 8\nf D\nf A\nr C 7\n"
        self.assertIn("C is waiting, and would fit now: "
                      "write 'r C 7' to try again.",
                      self.words(trace))
        self.assertEqual(
            [row["hole"] for row in self.steps(trace, "--engine", "first")],
            [1, 2, None, None, None, None, 1])

    def test_units_count_in_1024s_and_are_shown_as_written(self):
        trace = "holes 100K, 500 KB, 1MiB\na Jöb 212k\na B 1024K\na C 3 B\n"
        self.assertEqual(
            [row["size"] for row in self.steps(trace, "--engine", "first")],
            [212 << 10, 1 << 20, 3])
        words = self.words(trace)
        for part in ("=Jöb:212K=", "212K + 288K free", "2. a B 1024K"):
            self.assertIn(part, words)

    def test_a_stated_heap_is_fixed_and_rounds_nothing(self):
        rows = self.steps("heap 101\na A 50\na B 51\na C 1\n", "--engine=best")
        self.assertEqual(
            [(row["result"], row["offset"], row["hole"]) for row in rows],
            [("placed", 0, None), ("placed", 50, None), ("fails", None, None)])

    def test_the_switches_apply_to_any_trace(self):
        words = self.words("a 0 10\na 1 10\nf 0\nf 1\na 2 12\na 3 99\n",
                           "--header-size", 4, "--no-coalesce",
                           "--heap-size", 128)
        for part in ("With a header of 4 and rounded up, it needs 16.",
                     "Coalescing is off", "Took it whole.",
                     "112 bytes are free, but in 2 holes"):
            self.assertIn(part, words)

    def test_comments_are_captions(self):
        trace = "# title\nheap 64\n# größe\n## two\na 0 8 # three\nf 0\n# end"
        shown = self.heaplab("step", "-", input=trace).stdout
        self.assertRegex(shown, r"(?s)# title\n\n# größe\n# two\n# three\n"
                         r"1\. .*\n# end\n2\. ")

    def test_a_quizs_trace_steps_to_its_key(self):
        for seed in range(20):
            key = self.heaplab("quiz", "--seed", seed, "--answers").stdout
            rows = self.steps(
                self.heaplab("quiz", "--seed", seed, "--trace").stdout)
            field = {"placed": "offset", "freed": "freed_size",
                     "fails": "result"}
            self.assertEqual(
                [str(row[field[row["result"]]]) for row in rows[-15:]],
                " ".join(re.findall(r"^  \d\..*\) +(\w.*)", key.partition(
                    "Answer key")[2], re.M)).split(), f"seed {seed}")

    def test_a_policy_is_raced_like_next_fit(self):
        self.write("mine.c", """#include <stdio.h>
            #include <myalloc/heap.h>
            const mem_block_t *heap_policy(const mem_block_t *head,
                                           const heap_request_t *request)
            { printf("."); return heap_next_fit(head, request); }""")
        self.generate("--ops", 300)
        args = ("--library", "mine.c", "--engine", "next")
        mine, ours = self.results("made.trace", *args)
        for measure in ("peak_footprint", "external_fragmentation"):
            self.assertEqual(mine[measure], ours[measure])
        rows = self.steps((self.folder / "made.trace").read_text(), *args)
        self.assertEqual(*([row["offset"] for row in rows[first::2]]
                           for first in (0, 1)))

    def test_a_policy_that_chooses_wrongly_is_told_so(self):
        self.write("mine.c", "void *heap_policy(void *head) { return head; }")
        done = self.heaplab("step", "-", "--library", "mine.c", status=1,
                            input=TEXTBOOK)
        self.assertIn("which is too small", done.stderr)
        self.assertIn("-:3: mine.c: at 'a P1 212'", done.stderr)

    def test_what_cannot_be_meant_is_refused(self):
        for trace, cause in (
                ("version 4", "-:1: unknown version '4'"),
                ("version 1\na P 1", "-:2: holes, heap, names and units need"),
                ("heap 8\nversion 2", "'version' must come first"),
                ("a 0 1\nholes 5", "-:2: 'holes' must come before"),
                ("holes", "the hole's size is missing"),
                ("holes 5 0", "must be above 0"),
                ("holes 1,000", "'1,000' is not a whole decimal number"),
                ("heap 8\nheap 8", "has a size already"),
                ("heap 8\nholes 5 5", "add up to more than the heap's 8"),
                ("heap 999G", "out of range"),
                ("a P 1.5K", "'1.5K' is not a whole"),
                ("a P<1> 1", "the name 'P<1>' has '<'"),
                (f"a {'n' * 33} 1", "longer than the limit of 32"),
                ("a P 1\na P 1", "id P, which is live since line 1"),
                ("a P 1\nf P\nf P", "id P, which is not live: line 2 freed")):
            with self.subTest(trace):
                self.assertIn(cause, self.heaplab("step", "-", input=trace,
                                                  status=2).stderr)
        for args, cause in ((("--heap-size", 8), "lists its own holes"),
                            (("--library", EXAMPLES / "buddy.c"),
                             "cannot use the holes")):
            self.assertIn(cause, self.heaplab("step", "-", *args, status=2,
                                              input=TEXTBOOK).stderr)
