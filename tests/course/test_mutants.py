"""No wrong solution earns 100. "make check-course-mutants" tries them all."""

import random
from concurrent.futures import ThreadPoolExecutor

import lab_mutants
from kit import (LABS, TESTED, KitTest, changed, failures, grade_all,
                 grading_folder, labs, one_pass, rubric_for)
from mutate_c import mutants

SEED, SAMPLE = 1, 2

LINK = "\t\tslab_set_tag(slab, index, seen.head);\n"
SWAP = "\t} while (!swap_public(slab, &seen, next));\n"
STORE = "\tSTORE_RELEASE(slab->used, used);\n"
# Mistakes that only one moment or one system call shows, and their messages.
SUBTLE = (
    (labs.MEMBLOCK, "own pool",
     "vm_pool_of(block)", "mem_block_shared_pool()"),
    (labs.VMALLOC, "MADV_HUGEPAGE",
     "madvise(addr, length, MADV_HUGEPAGE)", ""),
    (labs.SLAB, "before the compare-and-swap", LINK + SWAP, SWAP + LINK),
    (labs.SLAB, "inside the loop", "if (!forced && !seen.active &&",
     "if (!tries++ && !forced && !seen.active &&",
     "size_t index, bool forced)\n{\n\tstruct",
     "size_t index, bool forced)\n{\n\tint tries = 0;\n\tstruct"),
    (labs.SLAB, "must be its last write", STORE, "",
     "\tslab->local = index;\n",
     f"{STORE}\tslab->local = index;\n"),
    (labs.SLAB, "STORE_RELEASE", STORE, "WRITE_ONCE(slab->used, used);"),
    (labs.HEAP, "global or static", "mem_block_t *smallest = NULL;",
     "static mem_block_t *smallest; smallest = NULL;"),
    (labs.HEAP, "wrote to a record", "\treturn piece;",
     "\tpiece->state = MEM_FREE;\n\treturn piece;"))


class Mutants(KitTest):
    def test_each_kind_of_mutant_is_made(self):
        text = ("int f(int a)\n{\n\tint b = 0;\n\n\tif (a < 2)\n\t\tb++;\n"
                "\telse\n\t\tb--;\n\treturn b; /* a > b */\n}\n")
        made = {mutant.name: " ".join(mutant.text.split())
                for mutant in mutants(text, ["f"])}
        self.assertEqual(len(made), 6)
        self.assertIn("if (a < 2) ; else", made["f: drop `b++;`"])
        self.assertIn("(a <= 2)", made["f: <= in `a < 2`"])
        self.assertIn("return b; if", made[
            "f: swap `if (a < 2) b++; else b--;` and `return b;`"])

    def test_a_sample_of_the_mutants_loses_points(self):
        def survivors(lab):
            unexplained = [pair for pair in lab_mutants.mutants_of(lab)
                           if pair[1].name not in lab_mutants.explained(lab)]
            return [name for name, verdict in lab_mutants.verdicts(
                lab, random.Random(SEED).sample(unexplained, SAMPLE))
                if verdict == lab_mutants.SURVIVED]

        for lab in LABS:
            grading_folder(lab.name)
        with ThreadPoolExecutor(2) as pool:
            self.assertEqual(sum(pool.map(survivors, LABS), []), [],
                             f"with seed {SEED}")

    def test_subtle_mistakes_lose_points_and_are_explained(self):
        jobs = [(changed(lab, *pairs), one_pass(rubric_for(lab, TESTED)))
                for lab, _, *pairs in SUBTLE]
        for (_, said, *_), graded in zip(SUBTLE, grade_all(jobs)):
            with self.subTest(said):
                self.assertIn(said, "".join(
                    message for _, message in failures(graded)))
