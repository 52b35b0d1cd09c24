"""What an allocator writes is shown, and the line that broke it is named."""

import json
import re
import shutil

from lab import FIXTURES, LabTest, line_of

SOURCE = "explicit.c"
TWO_HOLES = "a 0 24\na 1 24\na 2 24\na 3 24\nf 0\nf 2\n"
OTHER_STORES = """
    #include <stdatomic.h>
    #include <string.h>
    #include <sys/mman.h>
    struct tag { long size, a, b, c; };
    static _Alignas(16) char arena[1 << 16];
    static atomic_long used;
    static char *bins[4];
    void *my_malloc(size_t size) {
        long on_stack[2] = { 1, 2 }, *pointer = on_stack;
        char *at = arena + atomic_fetch_add(&used, 1024 * ++*pointer);
        char *page = mmap(0, 4096, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        *page = 1;
        munmap(page, 4096);
        memcpy(at, &size, sizeof(size));
        for (int i = 8; i < 108; i++)
            at[i] = 7;
        bins[2] = at;
        return at + 112;
    }
    void my_free(void *ptr) { memset(ptr, 0, 8); }
    """


class WritesTest(LabTest):
    def setUp(self):
        super().setUp()
        self.copy_allocator(SOURCE)

    def own_steps(self, trace, library=SOURCE, **more):
        return self.steps(trace, "--library", library, "--engine", "first",
                          **more)[::2]


class Writes(WritesTest):
    def test_each_store_has_its_offset_size_value_file_and_line(self):
        header, footer, link = (line_of(SOURCE, f"// {mark}")
                                for mark in ("header", "footer", "link"))
        for compiler in filter(shutil.which, ("gcc", "clang")):
            rows = self.own_steps(TWO_HOLES, env={"CC": compiler})
            self.assertEqual(
                [(write["offset"], write["size"], write["value"],
                  write["file"], write["line"])
                 for write in rows[1]["writes"][1:]],
                [(36, 4, 33, SOURCE, header), (64, 4, 33, SOURCE, footer)])
            self.assertEqual(
                [(write["offset"], write["points_to"])
                 for write in rows[5]["writes"] if write["line"] == link],
                [(rows[2]["offset"], rows[0]["offset"])])
            head, = rows[5]["other_writes"]
            self.assertEqual((head["place"], head["points_to"]),
                             ("free_list", rows[2]["offset"]))
            self.assertEqual(len(rows[0]["init_writes"]), 2)

    def test_the_writes_rebuild_a_heap_whose_tags_can_be_walked(self):
        trace = self.generate("--ops", 600, "--live", 20, "--max-size", 300)
        rows = self.own_steps(trace)
        memory, live = {}, {}
        for row in rows:
            memory.update((write["offset"], write["value"])
                          for write in row["writes"])
            live[row["text"].split()[1]] = row["offset"]
            offset, used = 8, set()
            while size := memory[offset - 4] & ~7:
                self.assertEqual(memory[offset - 4], memory[offset + size - 8])
                used |= {offset} if memory[offset - 4] & 1 else set()
                offset += size
            self.assertEqual(used, set(live.values()) - {None}, row["text"])

    def test_step_lists_the_stores_and_the_words_in_the_gaps(self):
        shown = " ".join(self.heaplab("step", "-", "--library", SOURCE,
                                      input=TWO_HOLES).stdout.split())
        for text in (f"wrote 4 bytes at 36 = 33 (0x21) {SOURCE}:"
                     f"{line_of(SOURCE, '// header')}",
                     "wrote free_list -> 72",
                     "[36:0x21] =1:24= [64:0x21] [68:0x20] [72->8] [80:0]"):
            self.assertIn(text, shown)

    def test_copies_loops_atomics_and_unmapped_memory_are_followed(self):
        first, second = self.own_steps(
            "a 0 40\nf 0\n", self.write("other.c", OTHER_STORES))
        self.assertEqual(
            [[(write["offset"], write["size"], write["value"])
              for write in row["writes"]] for row in (first, second)],
            [[(0, 8, 40), (8, 100, None)], [(112, 8, 0)]])
        places = [write["place"] for write in first["other_writes"]]
        self.assertRegex(" ".join(places), r"\Aused 0x\w+ bins\+16\Z")

    def test_without_logging_the_heap_is_drawn_and_a_warning_says_why(self):
        self.write("cc", '#!/bin/sh\ncase "$*" in *sanitize*) exit 1; esac\n'
                   'exec cc "$@"\n')
        done = self.heaplab("step", "-", "--json", "--library", SOURCE,
                            input=TWO_HOLES, env={"CC": "sh cc"})
        rows = json.loads(done.stdout)[::3]
        self.assertEqual([(row["offset"], row["writes"]) for row in rows[:2]],
                         [(8, None), (40, None)])
        self.assertIn("could not build it with -fsanitize", done.stderr)

    def test_a_compiled_library_has_no_writes(self):
        row, = self.own_steps("a 0 8\n", FIXTURES / "faulty.so")
        self.assertIsNone(row["writes"])

    def test_the_verdict_and_the_time_come_from_the_plain_build(self):
        self.write("shy.c", """
            #include <stdlib.h>
            static long block[1];
            void *my_malloc(size_t size) {
            #ifndef __OPTIMIZE__
                abort();
            #endif
                return block;
            }
            void my_free(void *ptr) {}""")
        self.write("cc", '#!/bin/sh\necho "$*" >>calls\nexec cc "$@"\n')
        env = {"CC": "sh cc"}
        row, = self.results("-", "--library", "shy.c", input="a 0 8", env=env)
        self.assertGreater(row["ops_per_second"], 0)
        self.assertNotIn("sanitize", (self.folder / "calls").read_text())
        self.own_steps("a 0 8\n", "shy.c")


class Explanations(WritesTest):
    def fault(self, bug, trace, *args):
        done = self.heaplab(
            "run", "-", "--library", SOURCE, "--no-shrink", "--json", "--bits",
            64, *args, input=trace, env={"CFLAGS": f"-DBUG={bug}"},
            status=1)
        self.row, = json.loads(done.stdout)
        self.assertIn(self.row["explanation"], done.stderr)
        return [(int(line), what) for line, what in
                re.findall(rf"^{SOURCE}:(\d+): (.*), in", done.stderr, re.M)]

    def test_a_changed_block_names_the_store_and_its_request(self):
        line = line_of(SOURCE, "// BUG 1")
        self.assertEqual(self.fault(1, "a 0 24\na 1 24\nf 0\na 2 99\nf 1\n"),
                         [(line, "this store changed the block")])
        self.assertIn("during 'f 0' (line 3 of", self.row["explanation"])
        self.assertEqual((self.row["line"], self.row["source_file"],
                          self.row["source_line"]), (5, SOURCE, line))

    def test_a_crash_names_its_line_its_callers_and_the_bad_values_store(self):
        lines = self.fault(2, TWO_HOLES + "a 4 999\n")
        self.assertEqual([line for line, _ in lines],
                         [line_of(SOURCE, mark) for mark in (
                             "// search", "// call of find", "// follow",
                             "// BUG 2")])
        self.assertEqual(lines[3][1], "that value was last written here")

    def test_a_hang_an_assertion_and_an_exit_name_their_lines(self):
        lines = self.fault(3, TWO_HOLES + "a 4 999\n", "--timeout", 1)
        self.assertEqual((lines[0][1], lines[1][0]), (
            "it was still running here", line_of(SOURCE, "// call of find")))
        for bug, what in (4, "it crashed here"), (5, "it called exit() here"):
            self.assertEqual(self.fault(bug, TWO_HOLES),
                             [(line_of(SOURCE, f"// BUG {bug}"), what)])

    def test_lost_contents_name_the_store_or_the_short_copy(self):
        for trace in "a 0 24\nr 0 99\n", "a 0 24\nr 0 8\n":
            self.assertEqual(self.fault(6, trace)[0][0],
                             line_of(SOURCE, "// BUG 6"))
        self.assertEqual(self.fault(7, "a 0 24\nr 0 99\n"), [])
        self.assertIn("copy was too short", self.row["explanation"])

    def test_verify_is_suggested_only_if_there_is_a_checker_to_turn_on(self):
        self.fault(4, TWO_HOLES)
        self.assertNotIn("--verify", self.row["explanation"])
        self.write(SOURCE, (self.folder / SOURCE).read_text() +
                   "int mm_check(void) { return 1; }")
        self.fault(4, TWO_HOLES)
        self.assertIn("--verify calls mm_check()", self.row["explanation"])
        self.fault(4, TWO_HOLES, "--verify")
        self.assertNotIn("--verify", self.row["explanation"])

    def test_a_fault_that_needs_optimisation_is_said_to(self):
        self.write(SOURCE, (self.folder / SOURCE).read_text().replace(
            "#define BUG 0", "#define BUG 0\n#elif !defined(__OPTIMIZE__)\n"
            "#undef BUG\n#define BUG 0"))
        self.assertEqual(self.fault(4, TWO_HOLES)[0][0],
                         line_of(SOURCE, "// BUG 4") + 3)
        self.assertIn("without optimisation", self.row["explanation"])

    def test_step_marks_the_store_at_the_request_that_made_it(self):
        shown = self.heaplab(
            "step", "-", "--library", SOURCE, "--bits", 64, status=1,
            input="a 0 24\na 1 24\nf 0\nf 1\n", env={"CFLAGS": "-DBUG=1"})
        self.assertRegex(shown.stdout, rf"(?s)3\. f 0.*{SOURCE}:"
                         rf"{line_of(SOURCE, '// BUG 1')}  <- FAULT.*4\. f 1")
