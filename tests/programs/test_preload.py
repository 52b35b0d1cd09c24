"""Real programs print the same with libmyalloc.so preloaded as without."""

import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import loader
import real_programs

LIBRARY = "build/release/libmyalloc.so"
CXX_PROGRAM = "build/release/programs/containers"
SCALE = 0.25
LIMITED = ["sh", "-c", 'ulimit -v 1048576 && exec "$@"', "sh"]


class Preload(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name)
        # LD_PRELOAD cannot hold a space, and the tree's path may have one.
        self.library = shutil.copy(LIBRARY, self.scratch)

    def launch(self, argv, env):
        return subprocess.run(argv, capture_output=True, timeout=120,
                              env={**loader.neutral_environment(), **env})

    def assert_unchanged(self, command):
        expected = self.launch(command.argv, command.env)
        self.assertEqual(expected.returncode, 0, expected.stderr)
        self.assertTrue(expected.stdout)
        env = {**command.env, "LD_PRELOAD": self.library,
               **loader.logging_environment(self.scratch)}
        for prefix in ([], LIMITED):
            with self.subTest(limited=bool(prefix)):
                argv = prefix + command.argv
                actual = self.launch(argv, env)
                if actual.returncode and \
                        self.launch(argv, command.env).returncode:
                    self.skipTest("it cannot run in 1 GiB with glibc either")
                self.assertEqual(actual.stderr, expected.stderr)
                self.assertEqual(actual.returncode, 0)
                self.assertTrue(actual.stdout == expected.stdout,
                                f"the output of {argv} changed")
                self.assertTrue(loader.served_by(self.library, self.scratch))

    def test_python_with_threads(self):
        self.assert_unchanged(real_programs.python(SCALE, self.scratch, 4))

    def test_perl(self):
        self.assert_unchanged(real_programs.perl(SCALE, self.scratch))

    def test_sqlite3(self):
        self.assert_unchanged(real_programs.sqlite3(SCALE, self.scratch))

    def test_git(self):
        self.assert_unchanged(real_programs.git(SCALE, self.scratch))

    def test_parallel_sort(self):
        self.assert_unchanged(real_programs.sort(SCALE, self.scratch))

    def test_gcc(self):
        self.assert_unchanged(real_programs.gcc(SCALE, self.scratch))

    def test_a_cxx_program(self):
        self.assert_unchanged(real_programs.Command([CXX_PROGRAM]))

    def test_a_preload_that_fails_is_noticed(self):
        missing = str(self.scratch / "missing.so")
        self.launch([CXX_PROGRAM], {
            "LD_PRELOAD": missing, **loader.logging_environment(self.scratch)})
        self.assertFalse(loader.served_by(missing, self.scratch))


if __name__ == "__main__":
    unittest.main()
