"""The handed-out folder works alone, and holds no solution."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from kit import (FULL, LABS, KitTest, csource, default_plan, labs, make,
                 marking_folder, plan, prebuilt, starter, textfile, tree)


def squeezed(text):
    return re.sub(r"\s", "", text)


class Assignment(KitTest):
    @classmethod
    def setUpClass(cls):
        cls.top = tree.scratch_folder(cls.addClassCleanup)
        for lab in LABS:
            marking_folder(lab.name)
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
            libraries = sorted((self.handed_out(lab) / "lib").iterdir())
            defined = tree.run("nm", "--defined-only", *libraries)
            for name in starter.exports(lab):
                self.assertNotRegex(defined, rf"(?m) {name}(\.|$)")
            self.assertNotRegex(tree.run("readelf", "-SW", *libraries),
                                r"\.z?debug|\.gnu\.lto")

    def test_the_given_allocator_calls_the_slab_functions_out_of_line(self):
        lib = self.handed_out(labs.SLAB) / "lib"
        calls = tree.run("nm", "-u", lib / "libgiven.a").split()
        self.assertLessEqual(set(labs.SLAB.asked), set(calls))
        for lab_object in prebuilt.given_objects(labs.SLAB):
            header = lab_object.with_name("slab.h")
            if header.exists():
                self.assertFalse(set(csource.functions(header.read_text()))
                                 & {*labs.SLAB.asked, "slab_hand_out"})
        self.assertIn("slab_pop", tree.run("nm", "-u", lib / "shim.o"))

    def test_the_allocator_lab_gives_only_layer_1(self):
        members = tree.run(
            "ar", "t", self.handed_out(labs.ALLOCATOR) / "lib/libgiven.a")
        self.assertEqual([name for name in members.split()
                          if not name.startswith("vm")], [])

    def test_hidden_tests_seeds_and_this_trees_path_stay_behind(self):
        for lab in LABS:
            own = default_plan(lab.name)
            self.assertTrue(own.hidden)
            for secret in [*own.hidden, str(labs.ROOT)]:
                self.assertFalse(secret.encode() in self.all_bytes(lab),
                                 secret)
            scheme = (self.handed_out(lab) / "kit/scheme.json").read_text()
            self.assertRegex(scheme, r'"seeds": \[\s*1\s*\]')

    def test_the_handout_has_every_part_and_names_every_function(self):
        for lab in LABS:
            text = (self.handed_out(lab) / "README.md").read_text()
            self.assertEqual(re.findall(r"^## (.*)", text, re.MULTILINE), [
                "How to work", "Background", "The contract", "Steps", "Rules",
                "Marking"])
            self.assertNotIn("<!--", text)
            self.assertIn("| **Total** | **100** |", text)
            for name in lab.asked:
                self.assertIn(f"`{name}()`", text)
            for header in re.findall(r"`(include/\w+\.h)`", text):
                self.assertTrue((self.handed_out(lab) / header).exists())

    def work_through(self, lab):
        folder = self.scratch() / "a student's copy"
        shutil.copytree(self.handed_out(lab), folder)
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
        self.assertEqual("requests a second" in make("measure", cwd=folder),
                         bool(lab.workloads))
        if FULL or lab is labs.MEMBLOCK:
            self.assertIn("found nothing", make("valgrind", cwd=folder))
            score, most = re.search(r"total +([\d.]+) of ([\d.]+)",
                                    make("grade", cwd=folder)).groups()
            self.assertTrue(float(score) == float(most) > 50)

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
        with self.assertRaisesRegex(textfile.CourseError, "heap_best_fit"):
            starter.solution(labs.HEAP, lambda path: labs.read_source(
                path).replace("heap_best_fit", "renamed"))

    def test_a_test_or_a_file_that_is_gone_stops_generation(self):
        settings = default_plan("heap").config
        for change in ({"steps": (labs.Step("A step", "gone_*"),)},
                       {"test_files": "tests/heap/gone.c"}):
            with self.assertRaisesRegex(textfile.CourseError, "gone"):
                plan.make_plan(replace(labs.HEAP, **change), settings)

    def test_braces_in_comments_strings_and_macros_do_not_mislead(self):
        found = csource.functions(
            '#define OPEN {\nstatic int table[] = { 1 };\n\n/* f(x) { */\n'
            'static int f(int a, char *b)\n{\n\treturn \'}\' + *"}";\n}\n\n'
            'FIXTURE(a, b)\n\nTEST(g, REPEAT(2))\n{\n}\n')
        self.assertEqual(list(found), ["f", "g"])
        self.assertEqual(found["f"].comment, "/* f(x) { */\n")
        self.assertEqual(found["f"].parameters, ["a", "b"])
