"""heaplab step, quiz, gen and view, as far as they need no browser."""

import hashlib
import re

from lab import FITS, ROOT, TRACES, LabTest, blocks_drawn
from model import Heap, requests_of

DEMO = TRACES / "split-and-merge.trace"
PATTERNS = ("random", "stack", "queue", "phases", "grow")


class Step(LabTest):
    def words(self, trace, *args):
        done = self.heaplab("step", "-", *args, input=trace)
        return " ".join(done.stdout.split())

    def test_the_drawn_blocks_are_the_models(self):
        requests = requests_of(self.generate("--seed", 5, "--ops", 200,
                                             "--live", 12, "--max-size", 900))
        for size in (None, 2048):
            shown = self.heaplab("step", "made.trace", "--width", 600, *(
                ("--heap-size", size) if size else ())).stdout
            frames = re.split(r"\n\d+\. ", shown)[1:]
            self.assertEqual(len(frames), len(requests))
            self.assertEqual("FAILED" in shown, bool(size))
            heaps = {fit: Heap(fit, size) for fit in FITS}
            for request, frame in zip(requests, frames):
                rows = dict(re.findall(r"^  (\w+) +(\|.*)", frame, re.M))
                for fit, heap in heaps.items():
                    heap.apply(request)
                    drawn = blocks_drawn(rows.get(fit) or rows["all"])
                    self.assertEqual(drawn, heap.blocks, (size, fit, request))

    def test_it_says_what_was_searched_split_and_merged(self):
        words = self.words(DEMO.read_text(), "--heap-size", "1K", "--from", 7)
        for sentence in (
                "Searched 192 at 0. Took it and split it into 112 + 80 free.",
                "Searched 192 at 0, 128 at 288, 512 at 512. Took the smallest "
                "that fits (128 at 288) and split it into 112 + 16 free.",
                "Took the largest (512 at 512)",
                "both neighbours: 80 + 96 + 128 = 304.",
                "the hole before it: 192 + 96 = 288."):
            self.assertIn(sentence, words)
        self.assertNotIn("6. f 2", words)

    def test_it_explains_resizing_and_failure(self):
        words = self.words("a 0 30\na 1 32\nr 1 64\nr 1 40\nr 0 48\na 2 40\n"
                           "f 2\na 3 99\n", "--heap-size", 128)
        for sentence in (
                "Rounded up to 32.", "Grew in place from 32 to 64",
                "Shrank in place from 64 to 40", "so it moves",
                "FAILED by fragmentation: 40 bytes are free, but in 2 holes.",
                "There is no block to free.", "FAILED: only 40 bytes"):
            self.assertIn(sentence, words)

    def test_a_crowded_heap_keeps_to_the_width_and_counts_the_rest(self):
        lines = self.heaplab("step", TRACES / "perl.trace", "--from", 9000,
                             "--to", 9050).stdout.splitlines()
        self.assertRegex("\n".join(lines), r"\(\+\d+\) \|.*\| \(\+\d+\)")
        self.assertLessEqual(max(map(len, lines[:-3])), 80)

    def test_colour_needs_a_terminal_and_yields_to_no_color(self):
        self.assertIn("\x1b[", self.on_terminal("step", DEMO))
        self.assertNotIn("\x1b", self.heaplab("step", DEMO).stdout)
        self.assertNotIn("\x1b", self.on_terminal("step", DEMO,
                                                  env={"NO_COLOR": "1"}))


class Quiz(LabTest):
    def solve(self, sheet, fit):
        """Work the exercise from its printed words alone."""
        heap = Heap(fit, int(re.search(r"heap of (\d+)", sheet)[1]))
        heap.blocks = [
            (int(size), int(owner) if owner else None) for size, owner in
            re.findall(r"^ +\d+ +(\d+)  (?:free|block (\d+))$", sheet, re.M)]
        answers = []
        for size, owner in re.findall(
                r"\d\. (?:free|allocate +(\d+) as) block (\d+)", sheet):
            before = heap.layout()
            heap.apply(("", int(owner), int(size or 0)))
            new = [block for block in heap.layout() if block not in before]
            answers.append(str(new[0][0 if size else 1]) if new else "fails")
        return answers

    def test_the_key_is_right_and_tells_the_strategies_apart(self):
        sheets = set()
        for seed in range(25):
            sheet = self.heaplab("quiz", "--seed", seed).stdout
            both = self.heaplab("quiz", "--seed", seed, "--answers").stdout
            self.assertTrue(both.startswith(sheet))
            self.assertNotIn("Answer", sheet)
            key = re.findall(r"^  \d\..*\) +(\w+) +(\w+) +(\w+)$",
                             both[len(sheet):], re.M)
            self.assertEqual(
                key, list(zip(*(self.solve(sheet, fit) for fit in FITS))),
                f"seed {seed}")
            self.assertTrue(any(len(set(row)) == 3 for row in key), seed)
            sheets.add(sheet.partition("\n")[2])
        self.assertEqual(len(sheets), 25)

    def test_its_trace_steps_to_the_same_heaps(self):
        trace = self.heaplab("quiz", "--seed", 9, "--trace").stdout
        options = re.search("with (.*)", trace)[1].split()
        stepped = self.heaplab("step", "-", "--engine", "best", *options,
                               input=trace).stdout
        key = self.heaplab("quiz", "--seed", 9, "--answers").stdout
        drawings = re.findall(r"best +\|.*", stepped)
        self.assertEqual(len(drawings), 5)
        self.assertEqual(drawings, re.findall(r"best +\|.*", key))


class Gen(LabTest):
    def test_each_pattern_keeps_its_bounds_and_frees_everything(self):
        for pattern in PATTERNS:
            for count, most in ((2, 1), (3, 1), (501, 1), (500, 20)):
                requests = requests_of(self.generate(
                    "--pattern", pattern, "--ops", count, "--live", most,
                    "--min-size", 10, "--max-size", 300))
                self.assertEqual(len(requests), count)
                live = []
                for letter, owner, size in requests:
                    self.assertEqual(owner in live, letter != "a")
                    self.assertTrue(letter == "f" or 10 <= size <= 300)
                    if letter == "a":
                        live.append(owner)
                    if letter == "f":
                        end = {"stack": live[-1], "queue": live[0]}
                        self.assertEqual(owner, end.get(pattern, owner))
                        live.remove(owner)
                    self.assertLessEqual(len(live), most)
                self.assertEqual(live, [], pattern)

    def test_a_seed_keeps_its_questions_and_answers(self):
        """Handouts name seeds, so a quiz's numbers must never change."""
        text = self.heaplab("quiz", "--seed", 1, "--answers").stdout
        numbers = " ".join(re.findall(r"\d+|fails", text))
        self.assertEqual(hashlib.sha256(numbers.encode()).hexdigest()[:16],
                         "6ed0bc65fdc86892")

    def test_a_seed_keeps_its_meaning(self):
        """Update this digest only when the quiz's sentences are reworded."""
        text = "".join(self.generate("--pattern", p) for p in PATTERNS)
        text += self.heaplab("quiz", "--seed", 1, "--answers").stdout
        self.assertEqual(hashlib.sha256(text.encode()).hexdigest()[:16],
                         "b00ba6bb2ab31230")
        self.assertNotEqual(requests_of(self.generate("--seed", 1)),
                            requests_of(self.generate("--seed", 2)))

    def test_the_header_counts_ids_and_requests(self):
        text = self.generate("--header", "--ops", 77)
        ids = {owner for _, owner, _ in requests_of(text)}
        self.assertEqual(text.split()[1:3], [str(len(ids)), "77"])
        self.assertEqual(ids, set(range(len(ids))))

    def test_with_a_header_no_id_is_one_that_csapps_driver_mishandles(self):
        for pattern in PATTERNS:
            args = ("--pattern", pattern, "--ops", 9000)
            text = self.generate("--header", *args)
            requests = requests_of(text)
            self.assertEqual([owner for letter, owner, _ in requests
                              if letter == "r" and owner % 256 >= 128], [])
            self.assertEqual(int(text.split()[1]),
                             max(owner for _, owner, _ in requests) + 1)
            self.assertEqual(
                [request[::2] for request in requests],
                [request[::2] for request in
                 requests_of(self.generate(*args))])


class View(LabTest):
    def test_the_page_refers_to_no_other_file(self):
        page = self.heaplab("view", DEMO, "-o", "-").stdout
        self.assertEqual(re.findall(r'\b(?:src|href)="([^"]*)', page),
                         ["data:,"])

    def test_neither_the_build_nor_the_options_change_the_page(self):
        args = ("view", TRACES / "slabs.trace", "-o", "-")
        other = self.heaplab(*args, program=ROOT / "build/debug/heaplab",
                             env={"MYALLOC_SLABS": "0"})
        self.assertEqual(*(re.findall('^"(?:fits|classes)".*', page, re.M)
                           for page in (other.stdout,
                                        self.heaplab(*args).stdout)))
        self.assertIn('{"size":8128,"capacity":4}', other.stdout)

    def test_a_failure_leaves_the_old_files_alone(self):
        self.write("page.html", "old")
        self.heaplab("view", self.write("bad", "x\n"), "-o", "page.html",
                     status=2)
        self.heaplab("view", self.write("t", "a 0 8\n"), "-o", "./t", status=2)
        self.assertEqual(
            {path.name: path.read_text() for path in self.folder.iterdir()},
            {"page.html": "old", "bad": "x\n", "t": "a 0 8\n"})
