"""The layer rules accept what compilers add, and the library still works."""

import unittest

from tree import TreeTest, run

LIBRARY = "build/release/libmyalloc.so"
HARDENED = ("-O2 -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2 -fstack-protector-all "
            "-D_FILE_OFFSET_BITS=64")


class Toolchains(TreeTest):
    def test_sanitizers_and_coverage_pass_the_layer_rules(self):
        for compiler in ("gcc", "clang"):
            with self.subTest(compiler):
                self.make(f"CC={compiler}", "CFLAGS=-fsanitize=address "
                          "--coverage", "build/release/libvmalloc.a")

    def test_a_distributions_flags_give_a_working_library(self):
        self.make(f"CFLAGS={HARDENED} -flto", LIBRARY)
        output = run("perl", "-e", "print 'x' x 3", cwd=self.tree,
                     env={"LD_PRELOAD": LIBRARY, "MYALLOC_VERBOSE": "1"})
        self.assertRegex(output, "(?s)myalloc.*xxx")


if __name__ == "__main__":
    unittest.main()
