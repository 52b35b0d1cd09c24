"""The goal setup, and the front of the goal check, on a pretend machine.

Its PATH holds the real tools but for those that a test takes away, and an
apt-get and a sudo that only write down how they were called.
"""

import shutil
import unittest

from tree import TreeTest, attempt, scratch_folder

TOOLS = """make sh env sed grep tr sort find head dirname nproc mkdir cc ar nm
    readelf g++ pkg-config valgrind cppcheck perl sqlite3 git ln sleep
    dpkg-query""".split()
FAKE_APT = """echo "apt-get $*" >>"$PATH/log"
case "$*" in
*"-s install"*no-such-package*) false ;;
*"-s install"*) ;;
*install*) sleep 0.2; for p; do [ ! -e "$PATH/$p.gone" ] ||
    ln -s "$p.gone" "$PATH/$p"; done ;;
esac"""


class Setup(TreeTest):
    def setUp(self):
        self.bin = scratch_folder(self.addCleanup)
        for tool in filter(shutil.which, TOOLS):
            (self.bin / tool).symlink_to(shutil.which(tool))
        self.fake("python3", "echo 3.11")
        self.fake("apt-get", FAKE_APT)
        self.fake("sudo", 'echo sudo >>"$PATH/log"; "$@"')
        self.fake("id", "echo 0")
        (self.bin / "log").touch()
        # Leave only the rules under test, and a check that needs sqlite3.
        for fragment in self.tree.glob("scripts/make/*.mk"):
            if fragment.stem not in ("common", "front", "libraries"):
                fragment.unlink()
        self.plant("scripts/make/probe.mk",
                   "check: probe\nprobe:\n\tsqlite3 :memory: 'select 6*7'\n")

    def fake(self, name, script):
        (self.bin / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.bin / name).chmod(0o755)

    def take_away(self, *tools):
        for tool in tools:
            (self.bin / tool).rename(self.bin / f"{tool}.gone")

    def make(self, *words):
        done = attempt("make", *words, cwd=self.tree,
                       env={"PATH": str(self.bin)})
        return done.returncode, done.stdout, (self.bin / "log").read_text()

    def test_check_names_all_that_is_missing_and_installs_nothing(self):
        self.take_away("valgrind", "git")
        status, output, log = self.make("check")
        self.assertEqual((status, log), (2, ""))
        self.assertIn("packages: valgrind git\n", output)
        self.assertNotIn("42", output)

    def test_setup_leaves_a_complete_machine_alone(self):
        self.fake("id", "echo 1000")
        status, _, log = self.make("setup")
        self.assertEqual((status, log), (0, ""))

    def test_setup_ends_before_check_starts_even_with_j(self):
        self.take_away("sqlite3")
        status, output, log = self.make("-j8", "setup", "check")
        self.assertEqual(status, 0, output)
        self.assertRegex(output, r"(?s)Installing.*: sqlite3\n.*42")
        self.assertRegex(log, r"install (--\S+ )*sqlite3\n")
        self.assertNotIn("sudo", log)

    def test_a_user_installs_through_sudo(self):
        self.fake("id", "echo 1000")
        self.take_away("git")
        status, _, log = self.make("setup")
        self.assertEqual(status, 0)
        self.assertIn("sudo\napt-get", log)

    def test_without_sudo_a_user_is_told_what_root_must_run(self):
        self.fake("id", "echo 1000")
        self.take_away("git", "sudo")
        status, output, log = self.make("setup")
        self.assertEqual((status, log), (2, ""))
        self.assertIn("Run this command as root: apt-get install git", output)

    @unittest.skipUnless(shutil.which("dpkg-query"), "not Debian or Ubuntu")
    def test_setup_all_installs_the_lists_and_names_what_it_cannot(self):
        self.plant("scripts/packages/probe.txt",
                   "dpkg\nsome-tool # a comment\nno-such-package\n")
        status, output, log = self.make("setup-all")
        self.assertEqual(status, 0, output)
        self.assertIn("cannot install no-such-package", output)
        installed = set(log.splitlines()[-1].split())
        self.assertEqual(installed & {"dpkg", "some-tool", "no-such-package"},
                         {"some-tool"})


if __name__ == "__main__":
    unittest.main()
