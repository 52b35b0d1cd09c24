"""Make rebuilds what a change affects, and nothing else."""

import re
import unittest

from tree import TreeTest, run

GOALS = ("build/release/libvmalloc.a", "build/release/libmemblock.a")


class Rebuild(TreeTest):
    def setUp(self):
        self.make(*GOALS)

    def recompiled_layers(self, *words):
        return set(re.findall(r"CC +build/release/obj/(\w+)/",
                              self.make(*GOALS, *words)))

    def test_no_change_rebuilds_nothing(self):
        self.assertEqual(self.make(*GOALS), "")

    def test_a_header_rebuilds_the_layers_that_include_it(self):
        (self.tree / "memblock/memblock.h").touch()
        self.assertEqual(self.recompiled_layers(), {"memblock"})

    def test_a_setting_rebuilds_everything_once(self):
        settings = []
        for setting in ("CC=gcc -pipe", "CFLAGS=-g", "STATS=1", "LDFLAGS=-s",
                        "CPPFLAGS=-DNAME='\"a, b\"'"):
            with self.subTest(setting):
                settings.append(setting)
                self.assertEqual(self.recompiled_layers(*settings),
                                 {"vmalloc", "memblock"})
                self.assertEqual(self.recompiled_layers(*settings), set())

    def test_installing_valgrind_rebuilds_the_debug_libraries(self):
        """Here, the header is "not installed" while it holds an #error."""
        (self.tree / "system/valgrind").mkdir(parents=True)
        header = self.plant("system/valgrind/memcheck.h", "#error\n")
        words = ("CPPFLAGS=-isystem system",
                 "build/debug/obj/vmalloc/lib/vm_rbtree.o")
        self.make(*words)
        self.assertEqual(self.make(*words), "")
        header.write_text("")
        self.assertIn("vm_rbtree.o", self.make(*words))

    def test_a_removed_source_leaves_the_archive(self):
        def members():
            self.make(*GOALS)
            return run("ar", "t", self.tree / GOALS[0]).split()

        header = self.plant("vmalloc/extra.h", "int vm_extra;\n")
        source = self.plant("vmalloc/extra.c", '#include "extra.h"\n')
        self.assertIn("extra.o", members())
        source.unlink()
        header.unlink()
        self.assertNotIn("extra.o", members())

    def test_commands_show_only_with_v(self):
        self.assertNotIn("-Wall", self.make("clean", *GOALS))
        self.assertIn("-Wall", self.make("V=1", "clean", *GOALS))

    def test_warnings_are_fatal_only_with_werror(self):
        self.assertNotIn("-Werror", self.make("-nB", "WERROR=", *GOALS))
        self.assertIn("-Werror", self.make("-nB", "WERROR=1", *GOALS))

    def test_one_line_in_any_fragment_adds_a_variant(self):
        self.plant("scripts/make/zz.mk", "$(call add_variant,odd,-DODD,c99)\n")
        self.assertRegex(self.make("-n", "test-odd-memblock"),
                         r"(?m)^c99 .*-DODD .*vmalloc/vmalloc\.c")


if __name__ == "__main__":
    unittest.main()
