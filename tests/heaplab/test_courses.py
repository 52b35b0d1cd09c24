"""--library takes allocators as other courses have them written."""

import json
import mmap
import os
import re
import shlex
import shutil
import subprocess

from lab import (ALLOCATORS, EXAMPLES, FIXTURES, ROOT, TRACES, LabTest,
                 blocks_drawn)

HEADERS = ROOT / "scripts/heaplab/library/headers"
CHURN = "a 0 4000\nf 0\n" * 50
TRACE = "a 0 64\na 1 0\nf 1\nr 0 300\na 2 777\nf 0\n"


class CourseTest(LabTest):
    def check(self, name, *args, flags="", trace=TRACE, **more):
        self.done = self.heaplab(
            "run", self.write("t", trace), "--json", "--check-only",
            "--library", ALLOCATORS / name, "--bits", 64, *args,
            env={"CFLAGS": flags}, **more)
        return json.loads(self.done.stdout)[0]

    def build(self, *sources, flags=""):
        subprocess.run(
            ["cc", "-shared", "-fPIC", "-w", "-o", "mine.so", "-I", HEADERS,
             *flags.split(), *sources], cwd=self.folder, check=True)
        return self.folder / "mine.so"


class Interfaces(CourseTest):
    def test_each_has_a_footprint_that_shows_whether_it_reuses_memory(self):
        page = mmap.PAGESIZE
        for name, flags, good, wasteful in (
                ("csapp.c", "", 8 + 4016, 8 + 50 * 4016),
                ("csapp_driver.c", "", 4016, 50 * 4016),
                ("cs107.c", "", 4016, 50 * 4016),
                ("plain.c", "", 4016, 50 * 4016),
                ("plain.c", "-DON_MMAP", page, 50 * page),
                ("plain.c", "-DON_ARRAY", 4000, 50 * 4016 - 16),
                ("plain.c", "-DON_EARLY_MAP", 4000, 50 * 4016 - 16)):
            for more, footprint in (("", good), (" -DNEVER_REUSE", wasteful)):
                with self.subTest(name=name, flags=flags + more):
                    row = self.check(name, flags=flags + more, trace=CHURN)
                    self.assertEqual(row["peak_footprint"], footprint)
                    self.assertAlmostEqual(row["utilization"],
                                           4000 / footprint)

    def test_each_verifier_is_understood(self):
        for name, flags, remarks in (
                ("csapp.c", "", ["exports no"]),
                ("csapp.c", "-DZERO_IS_SOUND", ["returned 0", "exports no"]),
                ("csapp_driver.c", "", []),
                ("cs107.c", "", ["exports no"])):
            with self.subTest(name=name, flags=flags):
                self.assertTrue(
                    self.check(name, "--verify", flags=flags)["verified"])
                self.assertEqual(
                    re.findall(r"^.*?(exports no|returned 0|.$)",
                               self.done.stderr, re.M), remarks)
                row = self.check(name, "--verify", "--no-shrink", status=1,
                                 flags=flags + " -DBROKEN")
                self.assertEqual(row["line"], 5)
                self.assertIn("verification failed", row["error"])

    def test_verify_says_what_it_could_not_do(self):
        self.assertFalse(self.check("plain.c", "--verify")["verified"])
        self.assertIn("--verify found no verifier", self.done.stderr)
        library = self.build(ALLOCATORS / "csapp.c", flags="-DBROKEN")
        self.assertFalse(self.check(library, "--verify")["verified"])
        self.assertIn("give heaplab the .c file", self.done.stderr)

    def test_a_compiled_library_works_with_or_without_driver(self):
        for flags in ("-DDRIVER", ""):
            library = self.build(
                ALLOCATORS / "csapp_driver.c", flags=flags + " -DBROKEN "
                "-DMM_NEEDS_BOOL -DMM_CHECKHEAP_RESULT=bool")
            self.assertEqual(
                self.check(library, trace=CHURN)["peak_footprint"], 4016)
            self.check(library, "--verify", "--no-shrink", status=1)

    def test_a_memlib_of_its_own_is_set_up_and_measured(self):
        self.write("memlib.c", """
            #include <stdlib.h>
            static char *start, *end;
            void mem_init(void) { start = end = malloc(20 << 20); }
            void *mem_sbrk(int n) { end += n; return end - n; }
            void *mem_heap_lo(void) { return start; }
            size_t mem_heapsize(void) { return end - start; }""")
        row = self.check("csapp_driver.c", flags="memlib.c", trace=CHURN)
        self.assertEqual(row["peak_footprint"], 4016)

    def test_a_failed_start_is_a_fault(self):
        for name, cause in (("csapp.c", "mm_init returned -1"),
                            ("csapp_driver.c", "mm_init returned false"),
                            ("cs107.c", "myinit returned false")):
            row = self.check(name, flags="-DINIT_FAILS", status=1)
            self.assertEqual(row["error"], cause)

    def test_a_block_beyond_the_break_is_a_fault(self):
        row = self.check("csapp.c", flags="-DPAST_THE_BREAK", status=1)
        self.assertEqual(row["line"], 1)
        self.assertRegex(row["error"], "outside the heap.* by 32 bytes")

    def test_its_calls_reach_its_own_malloc(self):
        self.write("same.c", """
            static _Alignas(16) char arena[4096];
            void *malloc(unsigned long size) { return arena; }
            void free(void *ptr) {}
            void *myalloc(unsigned long size) { return malloc(size); }
            void myfree(void *ptr) { free(ptr); }""")
        row = self.check(self.build("same.c"), status=1)
        self.assertIn("overlap", row["error"])

    def test_ours_may_take_its_memory_from_heaplabs_layer_1(self):
        self.write("ours.c", """
            #include <myalloc/vmalloc.h>
            void *myalloc(size_t size) { return vmalloc(NULL, size); }
            int myfree(void *ptr) { return 0; }""")
        row = self.check(self.folder / "ours.c", trace=CHURN)
        self.assertEqual(row["peak_footprint"], 50 * mmap.PAGESIZE)

    def test_an_unknown_library_gets_the_list_of_what_was_looked_for(self):
        self.write("half.c", "#include <stdlib.h>\n"
                   "void *mm_malloc(size_t n) { return malloc(n); }")
        said = self.heaplab("run", "-", "--library", "half.c", status=2).stderr
        for names in ("myinit mymalloc myfree", "myalloc myfree",
                      "mm_init mm_malloc (found) mm_free", "malloc free\n",
                      "heap_policy"):
            self.assertIn(names, said)

    def test_source_may_have_any_name_and_leaves_nothing_behind(self):
        name = "-my 'heap' $(x) é.c"
        shutil.copy(EXAMPLES / "buddy.c", self.folder / name)
        self.write("bad.c", "int x = ;")
        env = {"TMPDIR": str(self.folder)}
        row, = self.results("-", "--library", name, input=TRACE, env=env)
        self.assertEqual((row["engine"], row["valid"]), (name, True))
        done = self.heaplab("run", "-", "--library", "bad.c", status=2,
                            env=env)
        self.assertRegex(done.stderr, r"(?s)bad.c:1:.*cannot compile bad.c")
        self.assertEqual(sorted(os.listdir(self.folder)), [name, "bad.c"])

    def test_the_examples_are_sound(self):
        self.generate("--ops", 3000, "--pattern", "phases")
        rows = self.results(
            "made.trace", TRACES / "best-wins.trace", "--verify",
            *(f"--library={EXAMPLES / name}.c"
              for name in ("boundary_tags", "buddy", "last_fit")))
        self.assertEqual([row["verified"] for row in rows], [True] * 6)


class Debugging(CourseTest):
    def test_output_appears_once_and_survives_a_crash(self):
        args = ("run", "-", "--library", ALLOCATORS / "plain.c")
        env = {"CFLAGS": "-DCHATTY"}
        done = self.heaplab(*args, input="a 0 5\nf 0\n", env=env)
        self.assertEqual(done.stderr, "malloc(5)")
        done = self.heaplab(*args, input="a 0 5\na 1 777\n", env=env, status=1)
        self.assertTrue(done.stderr.startswith("malloc(5)malloc(777)-:2: "))

    def test_check_only_replays_once_for_each_checked_pass(self):
        self.write("count.c", r"""
            #include <stdio.h>
            void *myalloc(long size) {
                static long block[1];
                FILE *log = fopen("calls", "a");
                fputc('x', log);
                fclose(log);
                return block;
            }
            void myfree(void *ptr) {}""")
        row = self.check(self.folder / "count.c", trace="a 0 8\nf 0\n")
        self.assertIsNone(row["ops_per_second"])
        self.assertEqual((self.folder / "calls").read_text(), "xx")

    def shrink(self, fault, *args):
        churn = self.generate("--ops", 2000, "--max-size", 700).splitlines()
        self.write("t", "\n".join(churn[:900] + ["a P 777"] + churn[900:]))
        shutil.copy(FIXTURES / "faulty.so", self.folder / "it's.so")
        return self.heaplab("run", "t", "--library", "it's.so", *args,
                            env={"FAULT": fault, "CFLAGS": ""},
                            status=1).stderr

    def test_a_fault_is_shrunk_to_the_requests_that_it_needs(self):
        saved = self.folder / "it's-fault.trace"
        for fault, needed in (("crash", r"a 0 777\n"),
                              ("overlap-behind", r"a 0 \d+\na 1 777\n"),
                              ("scribble", r"a 0 \d+\na 1 777\n")):
            with self.subTest(fault):
                self.shrink(fault)
                self.assertRegex(saved.read_text(), rf"\A{needed}\Z")
                saved.unlink()

    def test_no_file_is_overwritten_or_written_twice(self):
        self.write("it's-fault.trace", "mine")
        self.shrink("crash", "--no-shrink")
        self.assertEqual(len(list(self.folder.glob("*-fault*"))), 1)
        for _ in range(2):
            self.shrink("crash")
        self.assertEqual(
            {path.name: path.read_text() for path in self.folder.glob("*-f*")},
            {"it's-fault.trace": "mine", "it's-fault-2.trace": "a 0 777\n"})

    def test_the_printed_command_has_the_fault_in_its_own_process(self):
        for fault, status in (("crash", -6), ("verify", 1)):
            command = shlex.split(
                self.shrink(fault, "--verify").splitlines()[-1])
            self.assertEqual(command[:4], ["gdb", "-ex", "run", "--args"])
            self.heaplab(*command[5:], program=command[4], status=status,
                         env={"FAULT": fault})


class Drawing(CourseTest):
    def test_step_draws_its_blocks_gaps_and_growth_beside_two_fits(self):
        shown = self.heaplab(
            "step", "-", "--library", ALLOCATORS / "csapp.c", "--from", 3,
            input="a 0 100\na 1 50\nf 0\na 2 200\n").stdout
        rows = re.findall(r"^  (\S+) +(\|.*)", shown, re.M)
        self.assertEqual([name for name, _ in rows],
                         ["csapp.c", "first", "best"] * 2)
        self.assertEqual(blocks_drawn(rows[3][1]),
                         [(144, None), (50, 1), (22, None), (200, 2)])
        self.assertIn("The heap grew by 216, to 416.", shown)

    def test_mappings_are_laid_end_to_end_and_may_shrink(self):
        page = mmap.PAGESIZE
        rows = self.steps("a 0 8\na 1 8\nf 0\n", "--library",
                          ALLOCATORS / "plain.c", env={"CFLAGS": "-DON_MMAP"})
        self.assertEqual(
            [(row["offset"], row["footprint"]) for row in rows[::3]],
            [(16, page), (page + 16, 2 * page), (None, page)])

    def test_a_fault_ends_the_drawing_and_is_reported(self):
        args = (self.write("t", TRACE), "--library", FIXTURES / "faulty.so")
        more = {"env": {"FAULT": "crash"}, "status": 1}
        done = self.heaplab("step", *args, **more)
        self.assertIn("faulty.so FAULT: crash", done.stdout)
        self.assertNotIn("6. f 0", done.stdout)
        self.assertTrue(done.stderr.startswith("t:5: "), done.stderr)
        rows = json.loads(self.heaplab("step", "--json", *args, **more).stdout)
        self.assertEqual(rows[-3]["result"], "fault")
        self.assertIn('"fault":"crash',
                      self.heaplab("view", *args, "-o", "-", **more).stdout)

    def test_the_page_does_not_replace_the_library(self):
        self.write("mine.c", "mine")
        self.heaplab("view", "-", "--library", "mine.c", "-o", "mine.c",
                     input=TRACE, status=2)
        self.assertEqual((self.folder / "mine.c").read_text(), "mine")
