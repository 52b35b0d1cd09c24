"""The list of targets that "make help" prints."""

import re
import unittest
from pathlib import Path

from tree import attempt, run, scratch_folder

MAKEFILES = [Path("Makefile"), *Path("scripts/make").glob("*.mk")]


class Help(unittest.TestCase):
    def test_every_described_target_is_listed_once(self):
        text = "".join(file.read_text() for file in MAKEFILES)
        described = re.findall(r"(?m)^([^\s#:]+):.* ## ", text)
        self.assertIn("check-aarch64", described)
        self.assertCountEqual(
            re.findall(r"(?m)^  make (\S+)", run("make", "help")), described)

    def test_the_lines_fit_in_a_terminal(self):
        lines = run("make", "help").splitlines()
        self.assertEqual([line for line in lines if len(line) > 80], [])

    def test_a_target_without_a_group_is_an_error(self):
        makefile = scratch_folder(self.addCleanup) / "new.mk"
        makefile.write_text("new: ## do something\n")
        done = attempt("awk", "-f", "scripts/make/help.awk", makefile)
        self.assertEqual(done.returncode, 1)
        self.assertIn("the comment on new must start with a group",
                      done.stdout)


if __name__ == "__main__":
    unittest.main()
