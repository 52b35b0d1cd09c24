"""Folders, --functions and --init; and each refusal's command works."""

import json
import os
import subprocess

from lab import HEAPLAB, LabTest

TRACE = "a 0 21\na 1 100\nr 0 300\nf 1\na 2 5\nf 0\n"

# A bump allocator. @NAME stands for a part that each test gives.
BUMP = """
    #include <stddef.h>
    #include <stdlib.h>
    @STATE
    @ALLOCATE {
        char *block = NEXT;
        NEXT += (size + 7) / 8 * 8;
        return block;
    }
    @FREE {}
    """
ON_ARRAY = ("static long arena[1 << 20]; static char *next = (char *)arena;\n"
            "#define NEXT next")
ON_AREA = "static char *next;\n#define NEXT next\n"


def bump(allocate="void *my_malloc(size_t size)", state=ON_ARRAY,
         free="void my_free(void *ptr)"):
    return (BUMP.replace("@STATE", state).replace("@ALLOCATE", allocate)
            .replace("@FREE", free))


class AnyTest(LabTest):
    def setUp(self):
        super().setUp()
        self.write("t", TRACE)

    def check(self, library, *args, **more):
        return self.heaplab("run", "t", "--check-only", "--json", "--library",
                            library, *args, **more)

    def follow_advice(self, library, *args, status=2):
        """Runs the command with which the refusal ends, and returns it."""
        command = self.check(library, *args,
                             status=status).stderr.splitlines()[-1]
        self.assertIn(str(HEAPLAB), command)
        done = subprocess.run(command, shell=True, cwd=self.folder, text=True,
                              capture_output=True)
        self.assertEqual(done.returncode, 0, (command, done.stderr))
        self.assertTrue(json.loads(done.stdout)[0]["valid"])
        return command


class Folders(AnyTest):
    def setUp(self):
        super().setUp()
        self.write("my lab/include/lab/heap.h", "#include <stddef.h>\n"
                   "extern size_t in_use; char *more(size_t size);")
        self.write("my lab/src/grab.c", """#include <lab/heap.h>
            void *grab(size_t size) { in_use++; return more(size); }""")
        self.write("my lab/src/drop.c", "void drop(void *block) {}")
        self.write("my lab/src/counts.c", "unsigned long in_use;")
        self.write("my lab/src/os/more.c", """#include <unistd.h>
            char *more(size_t size) { return sbrk(size); }""")
        self.write("my lab/tests/test.c", "#include <no/such.h>\n"
                   "void *alloc_one(int n) {} int main(void) {}")

    def test_only_the_files_that_are_needed_are_compiled(self):
        self.check("my lab", "--functions", "grab,drop", "--align", 1)

    def test_the_refusal_names_the_functions_and_the_alignment(self):
        for args in (), ("--functions", "grb,drop"), ("--functions=grab,x",):
            self.assertTrue(self.follow_advice("my lab", *args).endswith(
                "--library 'my lab' --functions grab,drop --align 1"))

    def test_a_fault_of_alignment_alone_ends_with_the_command_for_it(self):
        self.follow_advice("my lab/", "--functions", "grab,drop", status=1)
        self.assertIn("my lab-fault.trace", os.listdir(self.folder))

    def test_step_takes_the_same_options(self):
        rows = self.steps(TRACE, "--functions", "grab,drop", "--align", 1,
                          "--library", "my lab")
        self.assertEqual([row["offset"] for row in rows[:9:3]], [0, 21, 121])

    def test_the_page_does_not_replace_a_source_file(self):
        self.heaplab("view", "t", "--library", "my lab", "--functions",
                     "grab,drop", "--align", 1, "-o", "my lab/src/drop.c",
                     status=2)

    def test_a_courses_folder_gives_mm_c_and_not_the_driver(self):
        self.copy_allocator("explicit.c", "lab/mm.c")
        self.write("lab/mm-naive.c", "void *mm_malloc(long n) { return 0; }")
        self.write("lab/memlib.c", "void *mem_sbrk(int n) { return 0; }")
        self.write("lab/mdriver.c", "int main(void) {}")
        self.check("lab")

    def test_of_two_allocators_one_must_be_named(self):
        for name in "first", "second":
            self.write(f"two/{name}.c",
                       bump().replace("(size + 7) / 8 * 8", "round8(size)"))
        self.write("two/util.c", "int round8(int n) { return n + 7 & -8; }")
        self.assertIn("two/second.c", self.follow_advice("two"))

    def test_a_folder_without_source_is_refused(self):
        self.assertIn("has no file that ends in .c",
                      self.check("my lab/include", status=2).stderr)


class Calls(AnyTest):
    def test_each_shape_of_initialiser_is_found_and_called(self):
        for init in (
                "void setup(void *area, size_t n) { next = area; }",
                "int mem_init(int size, char *area) { next = area; }",
                "void init(void *from, void *to) { next = to - 4096; }",
                "int Mem_Init(int sizeOfRegion) "
                "{ next = malloc(sizeOfRegion); return -1; }",
                "void myinit(int policy) "
                "{ next = policy ? 0 : malloc(999); }"):
            with self.subTest(init):
                self.write("mine.c", bump("void *mymalloc(size_t size)",
                                          ON_AREA + init,
                                          "void myfree(void *ptr)"))
                self.assertIn(" --init ", self.follow_advice("mine.c"))

    def test_a_myinit_that_returns_no_bool_cannot_fail(self):
        self.check(self.write("mine.c", bump(
            "void *mymalloc(size_t size)",
            ON_AREA + "int myinit(void *a, size_t n) { next = a; return 0; }",
            "void myfree(void *ptr)")))

    def test_an_initialiser_with_any_name_is_found(self):
        self.write("mine.c", bump(state=ON_AREA + "void dump(void) {}\n"
                                  "void go(void) { next = malloc(999); }"))
        self.assertIn("--init go", self.follow_advice("mine.c"))

    def test_a_parameter_for_which_0_is_wrong_gets_no_verdict(self):
        self.write("mine.c", bump("void *grab(size_t size, size_t align)")
                   .replace("(size + 7) / 8 * 8", "size + align - 1 & -align"))
        for args in (), ("--functions", "grab,my_free"):
            self.assertIn("'grab(size,8),my_free'",
                          self.follow_advice("mine.c", *args))

    def test_a_block_may_be_passed_through_its_pointers_address(self):
        self.write("mine.c", bump(free="""
            void my_free(void **ptr) { *(char *)*ptr = 1; *ptr = 0; }
            int xalloc(void **out, size_t n) { return !(*out = my_malloc(n)); }
            void unused(void)"""))
        self.follow_advice("mine.c")
        self.check("mine.c", "--functions", "xalloc,my_free")

    def test_an_initialiser_may_refuse_a_large_size(self):
        self.write("mine.c", bump(state=ON_AREA + """void mem_start(int size) {
            next = size > 70000 ? 0 : malloc(size); }"""))
        self.assertIn("'mem_start(65536)'", self.follow_advice(
            "mine.c", "--functions", "my_malloc,my_free", "--init",
            "mem_start"))

    def test_a_handle_is_passed_on(self):
        for init in (
                "void pool_init(pool *p, void *area, size_t n) "
                "{ p->next = area; }",
                "pool *pool_create(void *area, size_t n) "
                "{ pool *p = area; p->next = area + 8; return p; }"):
            self.write("mine.c", bump(
                "void *pool_alloc(pool *p, size_t size)",
                "typedef struct { char *next; } pool;\n"
                "#define NEXT p->next\n" + init,
                "void pool_free(pool *p, void *ptr)"))
            self.follow_advice("mine.c")

    def test_arguments_can_be_given_and_the_area_is_measured(self):
        self.write("mine.c", bump(
            "void *get(int style, size_t size)",
            ON_AREA + "void go(int key, char *a) { next = key - 7 ? 0 : a; }",
            "void put(void *ptr)"))
        row, = json.loads(self.check(
            "mine.c", "--functions", "get(0, size),put", "--init",
            "go(7,start)").stdout)
        self.assertEqual(row["peak_footprint"], 24 + 104 + 304 + 5)

    def test_a_named_realloc_and_a_sized_free_are_called(self):
        self.write("mine.c", bump(free="""
            void *grow(void *ptr, size_t size) { return my_malloc(size); }
            void my_free(void *ptr, size_t size) {
                if (size != 21 && size != 100 && size != 300) abort(); }
            void unused(void)"""))
        self.check("mine.c", "--functions", "my_malloc,my_free")
        self.assertIn("contents lost", self.check(
            "mine.c", "--functions", "my_malloc,my_free,grow", "--no-shrink",
            status=1).stderr)

    def test_static_and_cxx_functions_can_be_named(self):
        self.follow_advice(self.write("a.c", bump(
            "static void *obtain(size_t size)",
            free="static void release(void *ptr)")))
        self.follow_advice(self.write("b.cpp", bump()))

    def test_a_fixed_heap_that_cannot_hold_the_trace_gets_no_verdict(self):
        source = """
            #include <sys/mman.h>
            #include <unistd.h>
            static char *base, is_used[16];
            static _Alignas(8) char array[4096];
            void *my_malloc(size_t size) {
                base = base ? base : %s;
                for (int i = 0; i < 16 && size <= 256; i++)
                    if (!is_used[i])
                        return is_used[i] = 1, base + 256 * i;
                return 0;
            }
            void my_free(char *ptr) { is_used[(ptr - base) / 256] = 0; }"""
        for memory in ("array", "sbrk(4096)",
                       "mmap(0, 4096, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)"):
            self.write("mine.c", source % memory)
            self.write("t", "a 0 8\na 1 4089\n")
            self.follow_advice("mine.c")
            self.write("t", "a 0 8\na 1 300\n")
            self.assertIn("has 4096 bytes and never grew", self.check(
                "mine.c", "--no-shrink", status=1).stderr)

    def test_each_library_has_its_own_names(self):
        self.write("a.c", bump("void *a(size_t size)"))
        self.write("b.c", bump())
        self.check("a.c", "--functions", "a,my_free", "--library", "b.c")

    def test_a_file_of_the_wrong_kind_gets_a_command_that_converts_it(self):
        self.write("a.c", bump())
        subprocess.run(["cc", "-c", "-fPIC", "a.c"], cwd=self.folder,
                       check=True)
        self.write("b.txt", bump())
        self.write("c.c", bump().encode("utf-16"))
        for name in "a.o", "b.txt", "c.c":
            self.follow_advice(name)

    def test_advice_with_an_example_works_when_followed(self):
        self.write("headers/far.h", "")
        self.write("helpers.c", "void help(void) {}")
        self.write("lab/a.c", '#include "far.h"\n' + bump())
        self.write("lab/b.c", bump(
            free="void help(void); void my_free(void *p) { help(); }\n"
                 "void unused(void)"))
        for library, flags in (("lab/a.c", "-Iheaders"),
                               ("lab/b.c", "helpers.c")):
            self.assertIn(f"put CFLAGS={flags} before this command",
                          self.check(library, status=2).stderr)
            self.check(library, env={"CFLAGS": flags})

    def test_code_with_no_allocator_is_told_how_to_name_one(self):
        self.write("a.c", "int answer = 42;")
        self.assertIn("for example: --functions pool_get,pool_put",
                      self.check("a.c", status=2).stderr)

    def test_a_malformed_option_is_refused(self):
        for option, value, cause in (
                ("--functions", "one", "ALLOC,FREE"),
                ("--functions", "a,b,c,d", "ALLOC,FREE"),
                ("--functions", "a(ptr),b", "ALLOC(heap,size)"),
                ("--functions", "a;x,b", "ALLOC,FREE"),
                ("--init", "f(1,2,3,4,5)", "at most 4"),
                ("--init", "", "--init takes"),
                ("--bits", "16", "32 or 64"), ("--align", "3", "power of")):
            self.assertIn(cause, self.check("x.c", option, value,
                                            status=2).stderr)
        self.assertIn("need a --library", self.heaplab(
            "run", "t", "--init", "f", status=2).stderr)
