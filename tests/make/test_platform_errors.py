"""make check-platforms never passes a system that it could not test."""

import unittest

from tree import TreeTest, attempt, scratch_folder


class EmptySource(TreeTest):
    def check(self, platform):
        source = scratch_folder(self.addCleanup).as_uri()
        return attempt("make", "check-platforms", f"PLATFORMS={platform}",
                       cwd=self.tree, env={"DEBIAN_SOURCE": source})

    def test_a_released_system_fails_the_check(self):
        done = self.check("13")
        self.assertEqual(done.returncode, 2, done.stdout)
        self.assertRegex(done.stdout, "(?m)^Debian 13: could not be tested")

    def test_an_empty_list_fails_the_check(self):
        self.assertIn("nothing was tested", self.check("").stdout)

    def test_unstable_only_warns(self):
        done = self.check("unstable")
        self.assertEqual(done.returncode, 0, done.stdout)
        self.assertIn("warning: Debian unstable: could not be tested",
                      done.stdout)


if __name__ == "__main__":
    unittest.main()
