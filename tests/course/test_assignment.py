"""The handed-out folder works alone, and holds no solution."""

import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import ladder
from kit import (FULL, LABS, TESTED, KitTest, config, csource, default_plan,
                 doing_first, errors, failures, grade, grading_folder, labs,
                 make, plan, prebuilt, rubric_for, starter, tree)

CC = prebuilt.own_compiler()
LIB = f"lib/{prebuilt.processor_of(CC)}"


def squeezed(text):
    return re.sub(r"\s", "", text)


class Assignment(KitTest):
    @classmethod
    def setUpClass(cls):
        cls.top = tree.scratch_folder(cls.addClassCleanup)
        for lab in LABS:
            grading_folder(lab.name)
            make("assignment", f"LAB={lab.name}", f"OUT={cls.top}/first place")
            (cls.top / "first place").rename(cls.top / f"my {lab.name} lab")

    def handed_out(self, lab):
        return self.top / f"my {lab.name} lab"

    def all_bytes(self, lab):
        return b"".join(path.read_bytes()
                        for path in self.handed_out(lab).rglob("*")
                        if path.is_file())

    def test_no_file_holds_a_solution_as_source(self):
        for lab in LABS:
            everything = squeezed(self.all_bytes(lab).decode("latin-1"))
            given = {name for text in starter.starter(lab).values()
                     for name in csource.functions(text)} - set(lab.asked)
            for text in starter.solution(lab).values():
                for name, function in csource.functions(text).items():
                    if name not in given:
                        body = squeezed(function.body)
                        self.assertFalse(body in everything, name)

    def test_no_library_holds_a_solution_as_code_or_debug_information(self):
        for lab in LABS:
            libraries = sorted(self.handed_out(lab).glob("lib/*/*.[ao]"))
            defined = tree.run("nm", "--defined-only", *libraries)
            for name in starter.exports(lab):
                self.assertNotRegex(defined, rf"(?m) {name}(\.|$)")
            self.assertNotRegex(tree.run("readelf", "-SW", *libraries),
                                r"\.z?debug|\.gnu\.lto")

    def test_the_given_allocator_calls_the_slab_functions_out_of_line(self):
        lib = self.handed_out(labs.SLAB) / LIB
        calls = tree.run("nm", "-u", lib / "libgiven.a").split()
        self.assertLessEqual(set(labs.SLAB.asked), set(calls))
        for lab_object in prebuilt.given_objects(labs.SLAB, CC):
            header = lab_object.with_name("slab.h")
            if header.exists():
                self.assertFalse(set(csource.functions(header.read_text()))
                                 & {*labs.SLAB.asked, "slab_hand_out"})
        self.assertIn("slab_pop", tree.run("nm", "-u", lib / "shim.o"))

    def test_the_allocator_lab_gives_only_layer_1(self):
        members = tree.run(
            "ar", "t", self.handed_out(labs.ALLOCATOR) / LIB / "libgiven.a")
        self.assertEqual([name for name in members.split()
                          if not name.startswith("vm")], [])

    def test_hidden_tests_seeds_and_this_trees_path_stay_behind(self):
        for lab in LABS:
            own = default_plan(lab.name)
            self.assertTrue(own.hidden)
            for secret in [*own.hidden, str(labs.ROOT)]:
                self.assertFalse(secret.encode() in self.all_bytes(lab),
                                 secret)
            rubric = (self.handed_out(lab) / "kit/rubric.json").read_text()
            self.assertRegex(rubric, r'"seeds": \[\s*1\s*\]')

    def test_the_handout_has_every_part_and_names_every_function(self):
        for lab in LABS:
            text = (self.handed_out(lab) / "README.md").read_text()
            self.assertEqual(re.findall(r"^## (.*)", text, re.MULTILINE), [
                "Before you start", "How to work", "Background",
                "The contract", "Steps", "Rules", "Grading"])
            self.assertNotIn("<!--", text)
            self.assertIn("| **Total** | **100** |", text)
            rows = re.findall(r"(?m)^\| `(\w+)\(\)` \| `(.*)` \| (\d+)", text)
            self.assertEqual([name for name, _, _ in rows], lab.asked)
            for name, file, step in rows:
                code = (self.handed_out(lab) / file).read_text()
                self.assertIn(f"TODO: step {step} ",
                              csource.functions(code)[name].body)
            for header in re.findall(r"`(include/\w+\.h)`", text):
                self.assertTrue((self.handed_out(lab) / header).exists())

    def test_the_handout_names_only_functions_that_the_student_has(self):
        elsewhere = set(
            "malloc free realloc printf sbrk exit mmap munmap PART_OF".split())
        for lab in LABS:
            folder = self.handed_out(lab)
            code = "".join(path.read_text() for pattern in
                           ("*.c", "include/*.h")
                           for path in folder.glob(pattern))
            named = re.findall(r"`(\w+)\(\)`",
                               (folder / "README.md").read_text())
            self.assertEqual([name for name in set(named) - elsewhere
                              if not re.search(rf"\b{name}\(", code)], [],
                             lab.name)

    def test_the_handout_links_to_its_chapters_of_the_tour(self):
        for lab in LABS:
            folder = self.handed_out(lab)
            links = {page: re.findall(r"\]\(([^()#]+)", page.read_text())
                     for page in folder.rglob("*.md")}
            self.assertEqual(len(links[folder / "README.md"]),
                             len(lab.chapters))
            for page, targets in links.items():
                self.assertNotIn("```c\n", page.read_text())
                for target in targets:
                    self.assertTrue((page.parent / target).exists(), target)

    def test_the_plan_for_instructors_agrees_with_the_handouts(self):
        page = (labs.ROOT / "docs/instructors.md").read_text()
        for lab in LABS:
            cells = re.search(rf"(?m)^\| `{lab.name}` \|(.*)",
                              page)[1].split("|")
            self.assertEqual(cells[0].strip(), lab.prerequisites)
            self.assertEqual(re.findall(r"\[(\d+)", cells[1]),
                             list(map(str, lab.chapters)))
            self.assertEqual(list(map(int, cells[2:4])),
                             [len(lab.steps), len(lab.asked)])
            self.assertAlmostEqual(int(cells[4]), starter.size(lab), delta=20)

    def test_both_containers_pin_the_same_system_and_compiler(self):
        pins = [re.findall(r"(?m)^(?:FROM|RUN test) .*", path.read_text())
                for path in (
                    self.handed_out(labs.HEAP) / ".devcontainer/Dockerfile",
                    labs.HERE / "container/Dockerfile")]
        self.assertEqual(pins[0], pins[1])
        self.assertRegex(" ".join(pins[0]),
                         r"debian:\d+.*-dumpfullversion.* = [\d.]+$")

    def test_nothing_handed_out_names_a_file_that_students_lack(self):
        for lab in LABS:
            files = [path for path in self.handed_out(lab).rglob("*")
                     if path.is_file()]
            has = {path.name for path in files}
            texts = [path.read_text() for path in files
                     if path.suffix in (".md", ".c")
                     and path.parent.name != "tour"]
            messages = self.scratch() / "messages.a"
            tree.run("objcopy", "--strip-all", "--only-section=.rodata*",
                     self.handed_out(lab) / LIB / "libgiven.a", messages)
            texts.append(tree.run("strings", messages))
            text = re.sub(r"#(?:if __has_)?include.*", "", "\n".join(texts))
            self.assertEqual(
                set(re.findall(r"\b\w[\w-]+\.(?:c|h|md)\b", text)) - has,
                set(), lab.name)

    def test_heaplab_is_stripped(self):
        for path in self.handed_out(labs.ALLOCATOR).glob("lib/*/heaplab"):
            self.assertNotRegex(tree.run("readelf", "-SW", path),
                                r"\.symtab|\.debug")

    def copy_of(self, lab, files=None):
        folder = self.scratch() / "a student's copy"
        shutil.copytree(self.handed_out(lab), folder)
        prebuilt.write_files(folder, files or {})
        return folder

    def test_the_grader_cites_the_lines_that_the_student_has(self):
        lab = labs.ALLOCATOR
        files = {"myalloc.c": ladder.SMALL_REGIONS.replace(
            "if (!wanted)", "if (!wanted || wanted == 1025)")}
        tests = ["memory_freed_in_small_blocks_serves_larger_ones",
                 *default_plan(lab.name).hidden]
        own = make("check", f"TEST={tests[0]}", cwd=self.copy_of(lab, files),
                   how=tree.attempt).stdout
        _, (_, said) = failures(grade(files, rubric_for(lab, TESTED, tests)))
        self.assertIn(re.search(r"tests/blocks.c:\d+: ", own)[0], said)

        files = doing_first(lab, "myalloc", "if (size == 1025) abort();")
        (_, said), = failures(grade(files, rubric_for(lab, TESTED, tests[1:])))
        self.assertIn("() at a hidden test\n", said)

    def test_a_sanitizer_works_and_leaves_later_builds_alone(self):
        for lab in LABS if FULL else [labs.VMALLOC, labs.ALLOCATOR]:
            folder = self.copy_of(lab, starter.solution(lab))
            step = [] if FULL else ["STEP=1"]
            for flags in ("-fsanitize=address", ""):
                make("check", *step, f"CFLAGS={flags}", cwd=folder)
                self.assertEqual(
                    "__asan" in tree.run("nm", folder / "build/tests"),
                    bool(flags))
        prebuilt.write_files(folder, doing_first(
            lab, "myalloc", "static volatile char few[4]; few[size + 3] = 1;"))
        self.assertRegex(
            make("check", "CFLAGS=-fsanitize=address", cwd=folder,
                 how=tree.attempt).stdout,
            r"(?s)global-buffer-overflow.*myalloc\.c:\d+")

    def test_the_same_folder_works_on_the_other_processor(self):
        other, = set(prebuilt.PROCESSORS) - {prebuilt.processor_of(CC)}
        words = [f"CC={other}-linux-gnu-gcc", "LAB_SECONDS=100",
                 f"EMULATOR=qemu-{other} -L /usr/{other}-linux-gnu"]
        for lab in LABS if FULL else [labs.HEAP, labs.ALLOCATOR]:
            with self.subTest(lab.name):
                folder = self.copy_of(lab, starter.solution(lab))
                for step in [""] if FULL else ["2", "7"]:
                    make("check", f"STEP={step}", *words, cwd=folder)
                make("build/libmalloc.so", *words, cwd=folder)
        self.assertIn("a 5 280", make("step", *words, cwd=folder))
        make("check", "STEP=1", cwd=folder)

    def test_other_systems_are_told_what_to_do(self):
        folder = self.copy_of(labs.HEAP)
        for system in ("SYSTEM=Darwin", "OS=Windows_NT"):
            said = make(system, cwd=folder, how=tree.attempt).stdout
            self.assertIn('see "On macOS or Windows" in README.md', said)
        self.assertIn("**On macOS or Windows**",
                      (folder / "README.md").read_text())
        container = folder / ".devcontainer"
        build = json.loads((container / "devcontainer.json").read_text())
        self.assertIn("valgrind",
                      (container / build["build"]["dockerfile"]).read_text())

    def test_view_draws_the_students_heap_and_a_failing_sequence(self):
        unfinished = starter.starter(labs.ALLOCATOR)["myalloc.c"]
        todo = csource.functions(unfinished)["myrealloc"]
        folder = self.copy_of(labs.ALLOCATOR, {
            "myalloc.c": f'{ladder.WRONG_SPLIT}#include "lab.h"\n'
                         f"{todo.head}\n{todo.body}\n",
            "grow.trace": "a 0 100\nr 0 300\nf 0\n"})
        self.assertIn("r 0 300", make("step", "TRACE=grow.trace", cwd=folder))
        said = make("check", cwd=folder, how=tree.attempt).stdout
        make(*re.search(r"make (view \S+)", said)[1].split(), cwd=folder)
        self.assertIn("mine.so", (folder / "build/heap.html").read_text())

    def test_a_checkpoints_handout_tests_and_points_all_follow_its_steps(self):
        lab, folder = labs.HEAP, self.scratch()
        settings = self.settings(config.DEFAULT_FILE.read_text().replace(
            "[heap]", "[heap]\nsteps = 2-3"))
        make("assignment", "LAB=heap", f"CONFIG={settings}", f"OUT={folder}")
        text = (folder / "README.md").read_text()
        self.assertEqual(re.findall(r"### Step (\d+)", text), ["1", "2", "3"])
        self.assertIn("This checkpoint is steps 2 and 3", text)
        self.assertNotIn("| Threads |", text)
        self.assertIn("later checkpoint", (folder / "heap_fit.c").read_text())

        prebuilt.write_files(folder, starter.starter(
            lab, ["heap_first_fit", "heap_split", "heap_coalesce"]))
        self.assertEqual(re.findall(r"Step (\d+)", make("check", cwd=folder)),
                         ["2", "3"])
        self.assertIn("total        100.00 of 100", make(
            "grade", "LAB=heap", f"CONFIG={settings}", f"SUBMISSION={folder}",
            f"OUT={self.scratch()}"))

    def test_version_1_hands_out_the_lab_as_it_was(self):
        folder = self.scratch()
        make("assignment", "LAB=allocator", f"OUT={folder}",
             "CONFIG=tests/released/course.ini")
        text = (folder / "README.md").read_text()
        self.assertEqual(len(re.findall("### Step", text)), 7)
        for name in ("README.md", "myalloc.c", "include/myalloc.h"):
            self.assertNotIn("myrealloc", (folder / name).read_text())
        prebuilt.write_files(folder, starter.solution(labs.ALLOCATOR_1))
        self.assertIn("requests a second",
                      make("check", "measure", cwd=folder))

    def work_through(self, lab):
        folder = self.copy_of(lab)
        for target in ("check", "run"):
            done = make(target, cwd=folder, how=tree.attempt)
            self.assertNotEqual(done.returncode, 0)
            self.assertIn("() is not written yet", done.stdout)
            self.assertNotIn("warning", done.stdout)

        prebuilt.write_files(folder, starter.solution(lab))
        self.assertIn("All of these tests pass", make("check", cwd=folder))
        self.assertIn("the same as with libc's", make("run", cwd=folder))
        self.assertEqual(make("run", "PROGRAM=sh -c 'cd /; expr 6 + 36'",
                              cwd=folder), "42\n")
        measured = make("measure", cwd=folder)
        self.assertEqual("requests a second" in measured,
                         bool(lab.workloads))
        if lab.traces:
            self.assertIn("total         40.00 of 40", measured)
        if FULL or lab is labs.MEMBLOCK:
            self.assertIn("found no errors", make("valgrind", cwd=folder))
            said = make("grade", cwd=folder)
            score, most, hidden = re.search(
                r"total +([\d.]+) of ([\d.]+)\n.* worth ([\d.]+) more",
                said).groups()
            self.assertTrue(float(score) == float(most) > 50)
            self.assertAlmostEqual(float(most) + float(hidden), 100)
            self.assertNotIn("Start with", said)
            self.assertRegex(
                " ".join((folder / "README.md").read_text().split()),
                f"worth {hidden} points.* at most {most} points")

    def test_a_student_gets_from_the_starter_to_a_real_program(self):
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(self.work_through, LABS))

    def test_a_folder_with_anything_in_it_is_not_overwritten(self):
        out = self.scratch()
        (out / "memblock.c").write_text("my work")
        done = make("assignment", "LAB=memblock", f"OUT={out}",
                    how=tree.attempt)
        self.assertIn("is not an empty folder", done.stdout)
        self.assertEqual((out / "memblock.c").read_text(), "my work")


class Manifest(KitTest):
    def test_a_function_that_is_gone_stops_generation(self):
        with self.assertRaisesRegex(errors.CourseError, "heap_best_fit"):
            starter.solution(labs.HEAP, lambda path: labs.read_source(
                path).replace("heap_best_fit", "renamed"))

    def test_a_test_or_a_file_that_is_gone_stops_generation(self):
        settings = default_plan("heap").config
        for change in ({"steps": (labs.Step("A step", "gone_*"),)},
                       {"test_files": "tests/heap/gone.c"}):
            with self.assertRaisesRegex(errors.CourseError, "gone"):
                plan.make_plan(replace(
                    settings, lab=replace(labs.HEAP, **change)))

    def test_braces_in_comments_strings_and_macros_do_not_mislead(self):
        found = csource.functions(
            '#define OPEN {\nstatic int table[] = { 1 };\n\n/* f(x) { */\n'
            'static int f(int a, char *b)\n{\n\treturn \'}\' + *"}";\n}\n\n'
            'FIXTURE(a, b)\n\nTEST(g, REPEAT(2))\n{\n}\n')
        self.assertEqual(list(found), ["f", "g"])
        self.assertEqual(found["f"].comment, "/* f(x) { */\n")
        self.assertEqual(found["f"].parameters, ["a", "b"])
