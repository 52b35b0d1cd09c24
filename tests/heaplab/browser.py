"""The page of heaplab view, in headless Chromium. Needs Debian's Python."""

import json
import os
import shutil
import tempfile
import time
import unittest
from pathlib import Path
from xml.etree import ElementTree

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from lab import (ALLOCATORS, EXAMPLES, FITS, FIXTURES, TRACES, LabTest,
                 blocks_drawn, line_of)
from model import Heap, requests_of
from page_scripts import (CHECK_SLAB_STATES, HIDDEN_HEIGHT, MEASURE_TEXT,
                          READ_EVERY_FRAME, SCRUB)

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run
    --disable-background-networking --disable-component-update --disable-sync
    --disable-dev-shm-usage --window-size=1600,1000""".split()


def start_browser(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    options.add_experimental_option(
        "prefs", {"download.default_directory": downloads})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                            options=options)


class Page(LabTest):
    @classmethod
    def setUpClass(cls):
        downloads = tempfile.TemporaryDirectory()
        cls.addClassCleanup(downloads.cleanup)
        cls.downloads = Path(downloads.name)
        cls.browser = start_browser(downloads.name)
        cls.addClassCleanup(cls.browser.quit)

    def tearDown(self):
        self.assertEqual(self.browser.get_log("browser"), [])

    def open(self, trace, *args, at=""):
        self.heaplab("view", trace, "-o", "page.html", *args)
        self.browser.get("about:blank")
        self.browser.get((self.folder / "page.html").as_uri() + at)

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def text(self, selector):
        return " ".join(
            self.find(selector).get_attribute("textContent").split())

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def moment(self):
        return int(self.text("#headline").split()[1].replace(",", ""))

    def eventually(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)

    def test_the_drawn_blocks_are_the_heaps_at_every_moment(self):
        for live, size in ((8, None), (30, None), (30, 4096)):
            text = self.generate("--seed", live, "--ops", 120, "--live", live,
                                 "--max-size", 1500) + "a 0 0\nr 0 9\nr 0 0\n"
            requests = requests_of(text)
            self.open(self.write("t", text),
                      *(("--heap-size", size) if size else ()))
            frames = self.browser.execute_script(READ_EVERY_FRAME,
                                                 len(requests), FITS)
            heaps = [Heap(fit, size) for fit in FITS]
            self.assertEqual([len(frame) for frame in frames],
                             [len(heaps)] * len(requests))
            for request, frame in zip(requests, frames):
                for heap, drawn in zip(heaps, frame):
                    heap.apply(request)
                    self.assertEqual(list(map(tuple, drawn)), heap.layout(),
                                     (live, size, heap.strategy, request))

    def test_blocks_are_drawn_to_scale(self):
        self.open(TRACES / "best-wins.trace", "--heap-size", "8K", at="#10")
        boxes = self.browser.execute_script("""
            return Array.from(document.querySelectorAll('#fit-best .block'),
                b => [+b.dataset.offset, +b.dataset.size, b.getBBox().x,
                      b.getBBox().width]).sort((a, b) => a[0] - b[0])""")
        left, scale = boxes[0][2], boxes[0][3] / boxes[0][1]
        self.assertEqual(len(boxes), 7)
        for offset, size, x, width in boxes:
            self.assertAlmostEqual(x, left + offset * scale, delta=0.1)
            self.assertAlmostEqual(width, size * scale, delta=0.1)

    def test_keys_and_buttons_move_along_the_timeline(self):
        self.open(TRACES / "best-wins.trace")
        for key, moment in ((Keys.LEFT, 0), (Keys.RIGHT * 3, 3),
                            (Keys.LEFT, 2), (Keys.END, 12), (Keys.RIGHT, 12),
                            (Keys.PAGE_UP, 11), (Keys.HOME, 0), ("d", 10)):
            self.press(key)
            self.assertEqual(self.moment(), moment)
        self.find("#back").click()
        self.assertEqual(self.moment(), 9)
        self.find("#timeline").click()
        self.assertEqual(self.moment(), 6)
        self.press(Keys.RIGHT)
        self.assertEqual(self.moment(), 7)
        self.find("#number").send_keys(Keys.BACKSPACE, "4", Keys.ENTER)
        self.assertEqual(self.moment(), 4)

    def test_play_runs_to_the_end_and_stops(self):
        self.generate("--ops", 150, "--live", 5)
        self.open("made.trace", at="#130")
        self.press(" ")
        self.eventually(lambda: self.moment() == 150)
        self.assertEqual(self.text("#play"), "Play")

    def test_it_says_where_the_strategies_diverge_and_why(self):
        self.open(TRACES / "best-wins.trace")
        self.assertIn("diverge at request 10", self.text("#divergence"))
        self.find("#divergence").click()
        for fit, reason in zip(FITS, (
                "2,048 at 0 is the first of the 3 that fit",
                "1,536 at 2,560 is the smallest of the 3 that fit",
                "3,072 at 4,608 is the largest of the 3 that fit")):
            self.assertIn(reason, self.text(f"#fit-{fit} .sentence"))

    def test_it_explains_merging_and_failure(self):
        self.open(TRACES / "split-and-merge.trace", "--heap-size", "1K",
                  at="#8")
        self.assertIn("both neighbours: 80 + 96 + 128 = 304",
                      self.text("#fit-first .sentence"))
        self.open(TRACES / "worst-wins.trace", "--heap-size", "8K", at="#9")
        self.assertIn("FAILS by fragmentation: 2,048 bytes are free",
                      self.text("#fit-best .sentence"))

    def test_hovering_gives_a_blocks_details(self):
        self.open(TRACES / "best-wins.trace", at="#10")
        webdriver.ActionChains(self.browser).move_to_element(
            self.find('#fit-best [data-id="6"]')).perform()
        self.assertEqual(
            self.find("#tip").text.splitlines(),
            ["Block 6", "1,280 bytes at offset 2,560",
             "1,280 bytes allocated by request 10 (line 11)", "never freed"])

    def test_slabs_fill_and_empty(self):
        self.open(TRACES / "slabs.trace", at="#slabs-10")
        for moment, rows in ((10, ["2,048 Bnone live", "8,128 B10 of 12"]),
                             (19, ["2,048 B6 of 16", "8,128 B7 of 12"]),
                             (23, ["2,048 B6 of 16", "8,128 B3 of 8"])):
            self.browser.execute_script(SCRUB, moment)
            self.assertEqual([
                row.get_attribute("textContent") for row in
                self.browser.find_elements(By.CLASS_NAME, "size-class")], rows)
        self.assertIn("now empty", self.text(".sentence"))

    def test_no_slab_holds_more_than_myalloc_says_it_can(self):
        self.open(TRACES / "perl.trace", "--ops", 15000)
        fills = self.browser.execute_script("""
            return Array.from(slabsAt(slabsView.model, 15000))
                .filter(([slab]) => slab)
                .map(([slab, all]) => all.length / slab.sizeClass.capacity)""")
        self.assertEqual(max(fills), 1)

    def test_a_name_that_looks_like_markup_is_shown_as_text(self):
        for name in ("</script><b>.rep", "<!--<script>&amp;@DATA@.rep"):
            self.open(self.write(name, "a 0 8\n"))
            self.assertEqual(self.find("#name").text, name)
            self.assertEqual(self.browser.title, f"{name} - heaplab")
            self.assertEqual(self.browser.find_elements(By.TAG_NAME, "b"), [])
            self.press(Keys.RIGHT)
            self.assertEqual(self.moment(), 1)

    def test_a_frame_is_saved_as_svg_that_stands_alone(self):
        self.open(TRACES / "best-wins.trace", at="#10")
        drawn = len(self.browser.find_elements(By.CLASS_NAME, "block"))
        self.press("s")
        saved = self.downloads / "best-wins-10.svg"
        self.eventually(lambda: saved.exists() and saved.stat().st_size)
        picture = ElementTree.parse(saved)
        self.assertEqual(len(picture.findall(".//*[@data-size]")), drawn)
        self.browser.get(saved.as_uri())
        self.assertEqual(self.find(".allocated").value_of_css_property("fill"),
                         "rgb(20, 80, 140)")

    def test_odd_traces_draw_in_both_views_at_every_zoom(self):
        for text in ("", "f -1\n", "a 0 0\n",
                     f"a {2 ** 64 - 1} {5 << 30}\na 1 {2 ** 62}\na 2 1\n"):
            self.open(self.write("t", text))
            self.press("vv", (Keys.RIGHT + "vv") * 3, "+" * 40, "-" * 40)
            self.assertEqual(self.moment(), text.count("\n"))
        self.press(Keys.HOME, Keys.RIGHT)
        self.assertIn(f"block {2 ** 64 - 1}", self.text("#headline"))

    def test_a_frame_of_100000_requests_has_few_elements(self):
        """The work is bounded by count. The times are only reported."""
        self.generate("--ops", 100000, "--live", 20000)
        started = time.monotonic()
        self.open("made.trace", at="#0")
        times = {"write and load": time.monotonic() - started}
        for view in ("strategies", "slabs"):
            started = time.monotonic()
            for moment in range(5000, 100001, 5000):
                self.assertLess(self.browser.execute_script(SCRUB, moment),
                                4000)
                self.browser.execute_async_script(
                    "requestAnimationFrame(arguments[0])")
            times[f"a frame of {view}"] = (time.monotonic() - started) / 20
            self.assertEqual(self.moment(), 100000)
            self.press("v")
        print("100,000 requests, in ms:", json.dumps(
            {what: round(1000 * seconds) for what, seconds in times.items()}))

    def test_the_charts_follow_the_footprints_and_can_be_scrubbed(self):
        self.open(TRACES / "best-wins.trace")
        heights = self.browser.execute_script("""
            return Array.from(document.querySelector('.chart')
                .querySelectorAll('.series'), line => line.getBBox().height)
        """)
        self.assertAlmostEqual(heights[0], 2 * heights[1], delta=0.2)
        self.assertEqual(heights[0], heights[2])
        self.find(".chart path.payload").click()
        self.assertEqual(self.moment(), 6)

    def test_zooming_turns_shades_into_blocks(self):
        self.open(self.write("t", "".join(f"a {i} 32\n" for i in range(4096))),
                  at="#4096")
        blocks = (By.CSS_SELECTOR, "#fit-first .block.allocated")
        self.assertEqual(self.browser.find_elements(*blocks), [])
        self.assertTrue(self.find("#fit-first .shade-4").get_attribute("d"))
        self.press("+" * 4)
        self.assertEqual(len(self.browser.find_elements(*blocks)), 255)
        self.assertEqual(self.find(".block.placed").get_attribute("data-id"),
                         "4095")

    def emulate(self, command, settings, reset):
        self.browser.execute_cdp_cmd(f"Emulation.{command}", settings)
        self.addCleanup(self.browser.execute_cdp_cmd, f"Emulation.{command}",
                        reset)

    def test_text_is_legible_and_in_place_on_every_screen(self):
        self.write("long", f"# {'word ' * 40}{'w' * 90}\na {'N' * 32} 1G\n")
        pages = [(TRACES / "textbook.trace", "--engine", "all,next"),
                 (TRACES / "slabs.trace", "--header-size", 64), ("long",),
                 (TRACES / "sqlite.trace", "--ops", 3000,
                  "--library", EXAMPLES / "buddy.c")]
        screen = {"deviceScaleFactor": 1, "mobile": False}
        for page in pages:
            self.open(*page)
            for width, height in ((390, 844), (844, 390), (1024, 768),
                                  (1920, 1080)):
                self.emulate("setDeviceMetricsOverride",
                             {**screen, "width": width, "height": height},
                             {**screen, "width": 0, "height": 0})
                self.browser.refresh()
                for keys in ("", Keys.END, "v"):
                    self.press(keys)
                    least, astray, overflow = self.browser.execute_script(
                        MEASURE_TEXT)
                    with self.subTest(page=page, width=width, keys=keys):
                        self.assertGreaterEqual(least, 12)
                        self.assertEqual((astray, overflow), ([], 0))

    def test_it_follows_the_dark_scheme(self):
        self.open(TRACES / "best-wins.trace")
        for scheme, is_dark in (("dark", True), ("light", False)):
            self.emulate("setEmulatedMedia", {"features": [
                {"name": "prefers-color-scheme", "value": scheme}]}, {})
            for selector, style, is_ink in (
                    (".paper", "fill", False), (".sentence", "fill", True),
                    ("header", "background-color", False),
                    ("h1", "color", True)):
                colour = self.find(selector).value_of_css_property(style)
                self.assertEqual(int(colour.split(",")[1]) > 128,
                                 is_dark == is_ink, (scheme, selector))

    def test_an_exercise_keeps_its_numbers_names_and_captions(self):
        self.open(self.write("t", "holes 1500K 500K\na P1 1212K # <b>é</b>\n"
                             "a P2 600K\nf P1\n"), at="#1")
        self.assertIn("a P1 1212K", self.text("#headline"))
        self.assertEqual(self.text("#caption"), "<b>é</b>")
        for part in ("P1 · 1212K", "288K free", "Hole 1, of 1500K, is the"):
            self.assertIn(part, self.text("#fit-first"))
        self.press(Keys.RIGHT)
        self.assertIn("WAITS", self.text("#fit-first .sentence"))
        self.press(Keys.RIGHT)
        self.assertIn("1212K + 288K = 1500K. P2 is waiting, and would fit",
                      self.text("#fit-first .sentence"))

    def test_the_page_draws_what_step_does_for_libraries_and_switches(self):
        self.generate("--ops", 150, "--live", 8, "--max-size", 300)
        args = ("--library", EXAMPLES / "boundary_tags.c", "--library",
                EXAMPLES / "last_fit.c", "--engine", "best,next",
                "--no-coalesce", "--header-size", 8)
        self.open("made.trace", *args)
        self.press("-" * 9)
        frames = self.browser.execute_script(READ_EVERY_FRAME, 150,
                                             [0, 1, "best", "next"])
        shown = self.heaplab("step", "made.trace", "--width", 1000, *args)
        self.assertEqual(
            [[(size, owner) for _, size, owner in heap]
             for frame in frames for heap in frame],
            [blocks_drawn(line) for line in shown.stdout.splitlines()[1:]
             if "|" in line])

    def test_a_librarys_fault_is_shown_where_it_happens(self):
        self.heaplab("view", self.write("t", "a 0 8\na 1 777\nf 0\n"), "-o",
                     "page.html", "--library", FIXTURES / "faulty.so",
                     env={"FAULT": "null"}, status=1)
        self.browser.get((self.folder / "page.html").as_uri() + "#1")
        self.assertIn("hands out 8 bytes", self.text("#fit-0 .sentence"))
        self.press(Keys.END)
        self.assertIn("FAULT at request 2: out of memory",
                      self.text("#fit-0 .sentence"))

    def test_slabs_show_the_active_one_the_bump_pointer_and_the_list(self):
        self.open(self.write("t", "a 0 100\na 1 100\na 2 100\nf 0\nf 1\n"
                             "a 3 100\n"), at="#slabs-5")
        self.assertEqual(
            self.text("#slab-state"),
            "This slab: active bump pointer at offset 336 "
            "local list: 2 objects, at offsets 112 → 0")
        slab, listed, bump = (self.find(f"path.{style}").rect
                              for style in ("outline", "listed", "bump"))
        self.assertAlmostEqual(bump["x"] + bump["width"] / 2 - slab["x"],
                               slab["width"] * 336 / 32768, delta=2)
        self.assertAlmostEqual(listed["width"], slab["width"] * 224 / 32768,
                               delta=4)
        self.assertGreater(self.find("path.active").rect["width"],
                           slab["width"])
        self.press(Keys.RIGHT)
        self.assertIn("head of its local list", self.text(".sentence"))

    def test_each_object_below_a_bump_pointer_is_live_or_listed(self):
        self.generate("--ops", 6000, "--live", 300, "--pattern", "phases")
        for trace in ("made.trace", TRACES / "sqlite.trace"):
            self.open(trace, "--ops", 6000)
            self.assertEqual(self.browser.execute_script(CHECK_SLAB_STATES),
                             [])

    def show_at_1440_by_900(self):
        screen = {"deviceScaleFactor": 1, "mobile": False}
        self.emulate("setDeviceMetricsOverride",
                     {**screen, "width": 1440, "height": 900},
                     {**screen, "width": 0, "height": 0})

    def test_a_real_trace_opens_at_its_peak_and_both_views_fit(self):
        self.show_at_1440_by_900()
        self.open(TRACES / "python.trace")
        self.assertTrue(self.browser.execute_script(
            "return payload.every(bytes => bytes <= payload[state.moment])"))
        for view in "strategies", "slabs":
            self.assertEqual(self.browser.execute_script(HIDDEN_HEIGHT), 0,
                             view)
            self.press("v")

    def test_a_classs_slabs_fill_its_row(self):
        self.open(TRACES / "slabs.trace", at="#slabs-19")
        widths = [outline.rect["width"] for outline in
                  self.browser.find_elements(By.CSS_SELECTOR, "path.outline")]
        self.assertEqual(len(widths), 2)
        self.assertGreater(min(widths), 0.7 * self.find("svg").rect["width"])

    def test_an_exercises_first_frame_has_its_fragmentation(self):
        self.open(TRACES / "textbook.trace")
        self.assertIn("5 holes · fragmentation 65%", self.text("#fit-first"))

    def test_an_allocator_counts_in_where_the_heaps_diverge(self):
        trace = self.write("t", "a 0 40\na 1 40\nf 0\na 2 40\n")
        self.open(trace, "--library", FIXTURES / "faulty.so")
        self.assertIn("diverge at request 4", self.text("#divergence"))
        self.open(trace, "--library", ALLOCATORS / "explicit.c")
        self.assertIn("never diverge", self.text("#divergence"))

    def test_the_page_draws_what_step_does_for_buddy_and_partitions(self):
        trace = self.generate("--ops", 90, "--live", 6, "--max-size", 2000)
        for first_line, engine, args in (
                ("", "buddy", ()), ("heap 5000", "buddy", ("--round", 32)),
                ("", "buddy", ("--no-coalesce",)),
                ("partitions 300 2000 900 50", "best", ())):
            args = (self.write("t", f"{first_line}\n{trace}"), "--engine",
                    engine, *args)
            self.open(*args)
            self.press("-" * 9)
            frames = self.browser.execute_script(READ_EVERY_FRAME, 90,
                                                 [engine])
            shown = self.heaplab("step", "--width", 1000, *args).stdout
            self.assertEqual(
                [[(size, owner) for _, size, owner in heap]
                 for heap, in frames],
                [blocks_drawn(line) for line in shown.splitlines()
                 if line.startswith(f"  {engine} ")], args)

    def test_an_allocators_words_and_free_list_are_drawn(self):
        self.show_at_1440_by_900()
        self.open(self.write("t", "a 0 24\na 1 24\na 2 24\na 3 8\nf 0\nf 2\n"),
                  "--library", ALLOCATORS / "explicit.c", at="#6")
        self.assertIn("0x21 36 #1 40 0x21 64 0x20 68 →8 72", " ".join(
            text.get_attribute("textContent") for text in
            self.browser.find_elements(By.CSS_SELECTOR, ".words > text")))
        self.assertEqual(len(self.browser.find_elements(
            By.CSS_SELECTOR, ".words .arrow")), 3)
        webdriver.ActionChains(self.browser).move_to_element(
            self.find('.cell[data-at="72"]')).perform()
        self.assertEqual(self.find("#tip").text.splitlines(), [
            "8 bytes at offset 72", "points to offset 8", "written at "
            f"explicit.c:{line_of('explicit.c', '// link')} by request 6"])
        self.assertEqual(self.browser.execute_script(HIDDEN_HEIGHT), 0)

    def test_the_page_opens_at_a_fault_and_marks_the_store(self):
        self.heaplab("view", self.write("t", "a 0 24\na 1 24\nf 0\nf 1\n"),
                     "-o", "page.html", "--library", ALLOCATORS / "explicit.c",
                     "--bits", 64, env={"CFLAGS": "-DBUG=1"}, status=1)
        self.browser.get((self.folder / "page.html").as_uri())
        self.assertEqual((self.moment(), self.text("#fault")),
                         (4, "Fault at request 4"))
        self.assertEqual(self.find(".cell.fault").get_attribute("data-at"),
                         "40")
        self.assertIn(f"explicit.c:{line_of('explicit.c', '// BUG 1')}: this "
                      "store changed", self.text(".explanation"))


if __name__ == "__main__":
    unittest.main()
