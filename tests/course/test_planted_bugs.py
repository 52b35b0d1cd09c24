"""A bug in a function that a lab asks for loses points, and is pointed at."""

import re
from pathlib import Path

from kit import (FULL, HERE, TESTED, KitTest, bugs, changed, csource, failures,
                 grade, grade_all, labs, one_pass, rubric_for, starter)

# Without COURSE_FULL, every so-manyth bug of each lab is planted.
SAMPLE = 4

# The allocator lab's bugs lie in version 1's reference, and version 2 grades
# them. That reference is one more honest solution, which lacks myrealloc().
LABS = [labs.ALLOCATOR_1 if lab is labs.ALLOCATOR else lab
        for lab in labs.LABS.values()]


def all_bugs():
    text = (HERE / "allocator_bugs.toml").read_text()
    tables = bugs.tomllib.loads(text)["bug"]
    return bugs.load() + [
        bugs.Bug(layer="allocator", file=labs.ALLOCATOR_1.files, **table)
        for table in tables]


def planted(lab, bug):
    def read(path):
        text = labs.read_source(path)
        same = Path(path).name == Path(bug.file).name
        return bug.mutate(text) if same else text

    return starter.solution(lab, read)


def bugs_of(lab):
    """Those in code that the starter leaves to the student."""
    given = {name for text in starter.starter(lab).values()
             for name in csource.functions(text)} - set(lab.asked)
    solved = {name for text in starter.solution(lab).values()
              for name in csource.functions(text)}
    return [bug for bug in all_bugs() if bug.function in solved - given
            and Path(bug.file).name in (*lab.file_names, lab.inline_header)]


def reached_from(lab, name):
    """The function itself, or if it is a helper, those asked that use it."""
    if name in lab.asked:
        return {name}
    return {asked for text in starter.solution(lab).values()
            for caller, function in csource.functions(text).items()
            if caller != name and csource.count_uses(name, function.body)
            for asked in reached_from(lab, caller)} | {name}


class PlantedBugs(KitTest):
    def test_every_lab_has_bugs_and_all_still_fit_the_source(self):
        for lab in LABS:
            self.assertGreaterEqual(len(bugs_of(lab)), 8, lab.name)
            for bug in bugs_of(lab):
                self.assertNotEqual(planted(lab, bug), starter.solution(lab))

    def test_the_first_failure_names_the_function_with_the_bug(self):
        cases = [(lab, bug) for lab in LABS
                 for bug in bugs_of(lab)[::1 if FULL else SAMPLE]]
        jobs = [(planted(lab, bug),
                 one_pass(rubric_for(lab, TESTED, LAB_SECONDS="2")))
                for lab, bug in cases]
        for (lab, bug), graded in zip(cases, grade_all(jobs)):
            with self.subTest(f"{lab.name}: {bug.name}"):
                self.assertEqual(graded.status, "marked", graded.notes)
                self.assertTrue(failures(graded), "no points were lost")
                _, message = failures(graded)[0]
                self.assertNotIn("is not written yet", message)
                self.assertTrue(any(
                    f"{name}()" in message
                    for name in reached_from(lab, bug.function)), message)

    def test_later_failures_point_back_to_the_function_at_fault(self):
        files = changed(labs.MEMBLOCK,
                        "range_holds(block->start_addr, block->size, addr)",
                        "addr >= block->start_addr && "
                        "addr <= (void *)mem_block_end(block)")
        found = failures(grade(files, rubric_for(labs.MEMBLOCK, TESTED)))
        self.assertEqual([item.step for item, _ in found], [2, 7, 8])
        for _, message in found:
            advice = message.rpartition("\n")[2]
            self.assertEqual(re.findall(r"\w+\(\)", advice),
                             ["mem_block_contains()"])

    def test_a_wrong_link_is_shown_with_its_value(self):
        right = starter.solution(labs.MEMBLOCK)["memblock.c"]
        wrong = right.replace("a->next = b;", "a->next = (void *)0x120;")
        rubric = rubric_for(labs.MEMBLOCK, ["correctness"], [
            "link_sets_one_pointer_of_each_block",
            "link_takes_null_for_the_end_of_a_list"])
        found = failures(grade({"memblock.c": wrong}, rubric))
        self.assertEqual(len(found), 2)
        for _, message in found:
            self.assertIn("a->next is 0x120, expected", message)

    def first_message(self, lab, find, replace, categories=TESTED):
        files = {name: text.replace(find, replace)
                 for name, text in starter.solution(lab).items()}
        self.assertNotEqual(files, starter.solution(lab))
        rubric = rubric_for(lab, categories, [
            "free_merges_with_the_next_block",
            "free_merges_with_both_neighbours"])
        return failures(grade(files, rubric))[0][1]

    def test_a_heap_fault_comes_with_a_shortest_sequence_and_the_blocks(self):
        message = self.first_message(
            labs.HEAP, "if (can_merge(heap, block, block->next))", "if (0)")
        self.assertIn("    a = heap_allocate(8)\n"
                      "    heap_free(a)\n"
                      "At the last request: the blocks are wrong\n"
                      "    before    A8 F248\n"
                      "    expected  F256\n"
                      "    after     F8 F248\n", message)

    def test_a_heap_crash_comes_with_its_line_and_a_sequence(self):
        message = self.first_message(labs.HEAP, "return a && b &&", "return")
        self.assertRegex(message, r"in can_merge\(\) at heap_split.c:\d+")
        self.assertIn("    heap_free(a)\n"
                      "At the last request: Segmentation fault", message)

    def test_a_fault_at_the_heaps_end_takes_one_block_to_get_there(self):
        message = self.first_message(labs.HEAP, "a && b &&", "a &&")
        self.assertIn("first fit:\n"
                      "    a = heap_allocate(256)\n"
                      "    heap_free(a)\n", message)

    def test_valgrind_finds_a_record_that_is_used_after_a_merge(self):
        message = self.first_message(
            labs.HEAP, "block = heap_join(heap, block->prev, block);",
            "{ mem_block_t *old = block;"
            "  block = heap_join(heap, block->prev, block);"
            "  if (!old->size) return old; }", [*TESTED, "valgrind"])
        self.assertIn("Invalid read", message)
        self.assertIn("heap_coalesce (heap_split.c:", message)
