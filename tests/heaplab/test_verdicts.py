"""Faults that do not crash, and checks that did not run, are reported."""

import mmap

from lab import TRACES, LabTest

BUMP = """
    #include <stddef.h>
    static _Alignas(16) char arena[1024], other[1024];
    static size_t used;
    void *my_malloc(size_t size) { used += size; return %s; }
    void my_free(void *ptr) {}
    """
ON_ONE = BUMP % "arena + used - size"
ON_TWO = BUMP % "(used > 1024 ? other - 1024 : arena) + used - size"

# Its one page lies in front of a second, which MAP_SECOND maps.
PAGES = """
    #include <sys/mman.h>
    #include <sys/syscall.h>
    #include <unistd.h>
    #define FLAGS (MAP_PRIVATE | MAP_ANONYMOUS)
    void *my_malloc(size_t size) {
        long page = getpagesize();
        char *at = (char *)syscall(SYS_mmap, 0L, 2 * page, 3L, (long)FLAGS,
                                   -1L, 0L);
        mmap(at, OWN * page, 3, FLAGS | MAP_FIXED, -1, 0);
        return at + 16;
    }
    void my_free(void *ptr) {}
    """


class VerdictTest(LabTest):
    def run_on(self, source, trace, *args, **more):
        return self.heaplab("run", "-", "--check-only", *args, "--library",
                            self.write("mine.c", source), input=trace,
                            **more).stderr


class Bounds(VerdictTest):
    def test_a_static_array_may_be_used_to_its_last_byte(self):
        self.assertEqual(self.run_on(ON_ONE, "a 0 1000\na 1 24"), "")
        self.assertEqual(self.run_on(ON_TWO, "a 0 1024\na 1 1024"), "")

    def test_a_block_that_leaves_its_static_array_is_a_fault(self):
        for trace, line in (("a 0 1025", 1), ("a 0 1000\na 1 25", 2),
                            ("a 0 1024\na 1 64", 2)):
            self.assertRegex(
                self.run_on(ON_ONE, trace, status=1),
                rf"-:{line}: .*not within 'arena', which has 1024 bytes")

    def test_a_block_that_leaves_its_mapping_is_a_fault(self):
        fits, spills = (f"a 0 {mmap.PAGESIZE - n}" for n in (16, 15))
        self.run_on(PAGES.replace("OWN", "1"), fits)
        self.run_on(PAGES.replace("OWN", "2"), spills)
        self.assertIn("ends beyond what was mapped",
                      self.run_on(PAGES.replace("OWN", "1"), spills, status=1))


class Remarks(VerdictTest):
    def test_a_realloc_that_was_not_found_is_named_if_it_was_needed(self):
        misspelt = ON_ONE + "void *myrealloc(void *p, size_t n) { return 0; }"
        self.assertIn("mine.c exports no my_realloc, so none was checked",
                      self.run_on(misspelt, "a 0 8\nr 0 16"))
        self.assertEqual(self.run_on(misspelt, "r 0 8\nr 0 0\nf 0"), "")

    def test_a_policys_fault_is_not_shrunk_on_another_heap(self):
        self.write("policy.c", "void *heap_policy(void *b) { return b; }")
        for args in ((TRACES / "textbook.trace",), ("-", "--no-coalesce")):
            said = self.heaplab("step", *args, "--library", "policy.c",
                                input="a 0 8\na 1 8", status=1).stderr
            self.assertIn("cannot reproduce this exercise's heap", said)
        self.assertEqual(list(self.folder.glob("*.trace")), [])

    def test_the_command_for_the_debugger_keeps_the_flags(self):
        self.assertIn("CXXFLAGS='-DA -DB' gdb", self.run_on(
            ON_ONE, "a 0 1025", env={"CXXFLAGS": "-DA -DB"}, status=1))

    def test_source_under_another_name_is_told_the_endings(self):
        for text in (ON_ONE, ""):
            self.assertIn("must end in .c", self.heaplab(
                "run", "-", "--library", self.write("mm.c.txt", text),
                status=2).stderr)

    def test_an_exercise_that_leaves_out_some_units_gets_one_warning(self):
        for trace, warnings in (("holes 100, 500 KB\na P 212K", 1),
                                ("holes 100K\na P 212\na Q 417", 1),
                                ("holes 1K\na P 212 B\na Q 5b\na R 0", 0),
                                ("holes 100\na P 12", 0),
                                ("heap 4K\na P 100", 0)):
            said = self.heaplab("step", "-", input=trace).stderr
            self.assertEqual(said.count("count as bytes"), warnings, trace)

    def test_a_books_number_gets_advice(self):
        for trace, advice in (("holes 100,500", "a list as 100, 500"),
                              ("a P 1.5M", "1536K")):
            self.assertIn(advice, self.heaplab("step", "-", input=trace,
                                               status=2).stderr)
