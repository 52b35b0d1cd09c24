"""Bash completion offers what heaplab's --help lists, and nothing else."""

import re
import unittest

from tree import attempt, run

HEAPLAB = "build/release/heaplab"
# Call the function as bash does when Tab is pressed after the last word.
PRESS_TAB = """. scripts/install/heaplab-completion.bash
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
_heaplab "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
printf '%s\\n' "${COMPREPLY[@]}"
"""


def offered(*words):
    return set(run("bash", "-c", PRESS_TAB, "bash", HEAPLAB, *words).split())


def commands():
    return offered("") - {"help", "--help", "--version"}


class Completion(unittest.TestCase):
    def test_every_command_is_offered(self):
        listing = run(HEAPLAB, "--help").split("\n\n")[1]
        self.assertEqual(commands(), set(re.findall(r"(?m)^  (\w+)", listing)))
        self.assertEqual(offered("che"), {"check"})
        self.assertEqual(offered("help", "che"), {"check"})

    def test_every_option_in_the_help_is_offered(self):
        for command in commands():
            lines = re.findall(r"(?m)^  (-.*?)(?:  |$)",
                               run(HEAPLAB, command, "--help"))
            listed = {option for line in lines for option in
                      re.findall(r"(?:^|, )(--?[a-z][\w-]*)", line)}
            self.assertEqual(offered(command, "-"), listed | {"--help"})

    def test_the_words_that_an_option_takes_are_offered(self):
        for command, option, words in (
                ("run", "--engine", "first best worst myalloc pool libc all"),
                ("step", "--engine", "first best worst next all"),
                ("gen", "--pattern", "random stack queue phases grow"),
                ("check", "--guard", "after exact before none"),
                ("check", "--leaks", "own all none")):
            self.assertLessEqual(set(words.split()),
                                 offered(command, option, ""), option)

    def test_heaplab_accepts_every_word_that_is_offered(self):
        """It reads options in order, so a bad value stops it before --help."""
        for command in commands():
            for option in offered(command, "--"):
                for word in offered(command, option, ""):
                    done = attempt(HEAPLAB, command, option, word, "--help")
                    self.assertEqual(done.returncode, 0, done.stdout)

    def test_a_value_may_follow_an_equals_sign_or_a_comma(self):
        self.assertEqual(offered("run", "--engine", "=", "wor"), {"worst"})
        self.assertIn("worst", offered("run", "--engine", "="))
        self.assertEqual(offered("run", "--engine", "first,wor"),
                         {"first,worst"})

    def test_files_are_left_to_bash(self):
        for words in (("run", ""), ("view", "-o", ""), ("run", "--json", ""),
                      ("run", "--library", ""), ("check", "--", "ls", "--")):
            self.assertEqual(offered(*words), set(), words)

    def test_a_program_follows_two_dashes(self):
        self.assertIn("sqlite3", offered("check", "--", "sqlite"))


if __name__ == "__main__":
    unittest.main()
