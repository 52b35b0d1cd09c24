"""Install as a user would, remove the source, and use what was installed.

Everything happens in a path with a space, and never as root.
"""

import os
import re
import shlex
import shutil
import unittest
from pathlib import Path

from tree import attempt, run, scratch_folder

VERSION = re.search(r'MYALLOC_VERSION "(.*)"',
                    Path("allocator/allocator.h").read_text())[1]
TARBALL = Path(f"build/myalloc-{VERSION}.tar.gz").resolve()
NOBODY = 65534
AS_USER = ({"user": NOBODY, "group": NOBODY, "extra_groups": []}
           if os.getuid() == 0 else {})


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*")
            if not path.is_dir()}


def unpack(destination):
    destination.mkdir()
    run("tar", "-xf", TARBALL, "--strip-components=1", "-C", destination)


class Installed:
    """The tests of an installation. A subclass says how it comes about."""

    @classmethod
    def setUpClass(cls):
        cls.home = scratch_folder(cls.addClassCleanup)
        source = cls.home / "the source"
        cls.work = cls.home / "else where"
        cls.prefix = cls.home / "my prefix"
        cls.lib = cls.prefix / cls.LIBDIR
        shutil.copytree("tests/make/consumer", cls.work)
        cls.fetch(source)
        if AS_USER:
            run("chown", "-R", f"{NOBODY}:{NOBODY}", cls.home)

        def make(*words, **options):
            return cls.user("make", "-C", source, "-j4", f"CC={cls.CC}",
                            *cls.FLAGS, f"PREFIX={cls.prefix}",
                            f"LIBDIR={cls.lib}", *words, **options)

        cls.log = make("V=1", "install")
        stage = cls.home / "a stage"
        staged = stage / cls.prefix.relative_to("/")
        make("install", f"DESTDIR={stage}", umask=0o077)
        cls.staged_files = files_under(staged)
        cls.staged_modes = {p.stat().st_mode & 0o777 for p in stage.rglob("*")}
        cls.staged_pc = (staged / cls.LIBDIR / "pkgconfig/myalloc.pc"
                         ).read_text()
        (staged / "bin/bystander").touch()
        make("uninstall", f"DESTDIR={stage}")
        cls.left_behind = files_under(staged)
        shutil.rmtree(source)

    @classmethod
    def user(cls, *argv, env=None, how=run, **options):
        return how(*argv, cwd=cls.work, **AS_USER, **options, env={
            "HOME": str(cls.home), "TMPDIR": str(cls.home),
            "PATH": f"{cls.prefix}/bin:/usr/local/bin:/usr/bin:/bin",
            "PKG_CONFIG_PATH": f"{cls.lib}/pkgconfig", **(env or {})})

    def build_and_run(self, compiler, source, package, **variables):
        flags = self.user("pkg-config", "--cflags", "--libs", package)
        self.user(compiler, source, "-o", "program", "-Wl,--as-needed",
                  *shlex.split(flags))
        return self.user("./program", env=variables)

    def test_pkg_config_links_c_and_leaves_malloc_alone(self):
        kinds = {"myalloc": "release", "myalloc-debug": "debug"}
        for package, kind in kinds.items():
            self.assertEqual(
                self.build_and_run(self.CC, "which_malloc.c", package),
                f"{VERSION} {kind} libc\n")

    def test_pkg_config_links_either_shared_library(self):
        found = {"LD_LIBRARY_PATH": str(self.lib)}
        for suffix, kind in ("", "release"), ("-debug", "debug"):
            package = "myalloc-malloc" + suffix
            self.assertEqual(self.build_and_run(
                self.CC, "which_malloc.c", package, **found),
                f"{VERSION} {kind} myalloc\n")
            self.assertIn(f"{kind} build", self.build_and_run(
                self.CXX, "unaware.cpp", package, **found,
                MYALLOC_VERBOSE="1"))

    def test_pkg_config_links_cxx(self):
        self.assertEqual(self.build_and_run(self.CXX, "vector.cpp", "myalloc"),
                         "3000\n")

    def test_cmake_finds_every_target(self):
        self.user("cmake", "-S", ".", "-B", "out", self.cmake_hint(),
                  env={"CC": self.CC, "CXX": self.CXX})
        self.user("cmake", "--build", "out", "-j2")
        self.assertEqual([self.user(f"out/{name}") for name in
                          ("release", "debug", "shared", "shared-debug",
                           "vector")],
                         [f"{VERSION} release libc\n",
                          f"{VERSION} debug libc\n",
                          f"{VERSION} release myalloc\n",
                          f"{VERSION} debug myalloc\n", "3000\n"])
        self.assertIn(VERSION, self.user("out/unaware",
                                         env={"MYALLOC_VERBOSE": "1"}))

    def test_cmake_accepts_just_the_versions_that_fit(self):
        wanted = {"0.5...2": 1, f"0.5...{VERSION}": 1, "1": 1, "0.5": 0,
                  f"{VERSION}.1": 0, f"0.5...<{VERSION}": 0, "2...3": 0}
        self.user("mkdir", "versions")
        (self.work / "versions/CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.19)\nproject(versions NONE)\n"
            + "".join(f'set(myalloc_DIR "{self.lib}/cmake/myalloc")\n'
                      f"find_package(myalloc {version} QUIET)\n"
                      f'message("[{version}] ${{myalloc_FOUND}}")\n'
                      for version in wanted))
        output = self.user("cmake", "-S", "versions", "-B", "versions/out")
        for version, found in wanted.items():
            self.assertIn(f"[{version}] {found}", output)

    def test_heaplab_checks_a_program(self):
        self.user(self.CC, "-gdwarf-4", "leak.c", "-o", "leak")
        done = self.user("heaplab", "check", "--", "./leak", how=attempt)
        self.assertEqual(done.returncode, 1, done.stdout)
        self.assertIn("leak.c:7", done.stdout)
        done = self.user("heaplab-memcheck", "--leak-check=full",
                         "--error-exitcode=9", "./leak", how=attempt)
        self.assertEqual(done.returncode, 9, done.stdout)

    def test_a_real_program_runs_on_either_shared_library(self):
        for name in "libmyalloc.so", "libmyalloc-debug.so":
            output = self.user("sort", input="b\na\n", env={
                "LD_LIBRARY_PATH": str(self.lib), "LD_PRELOAD": name,
                "MYALLOC_VERBOSE": "1"})
            self.assertRegex(output, rf"(?s)myalloc.*{VERSION}.*\na\nb\n")

    def test_heaplab_records_runs_and_views(self):
        self.user("heaplab", "record", "-o", "ls.trace", "--", "ls", "/")
        self.assertRegex((self.work / "ls.trace").read_text(), r"(?m)^a \d")
        self.assertIn("first", self.user("heaplab", "run", "ls.trace"))
        self.user("heaplab", "view", "-o", "ls.html", "ls.trace")
        self.assertIn("<script", (self.work / "ls.html").read_text())

    def test_everything_has_the_headers_version(self):
        self.assertIn(VERSION, self.user("heaplab", "--version"))
        self.assertEqual(self.user("pkg-config", "--modversion", "myalloc"),
                         f"{VERSION}\n")
        self.assertEqual((self.lib / "libmyalloc.so").resolve().name,
                         f"libmyalloc.so.{VERSION}")

    def test_man_pages_go_by_function_name_and_format_cleanly(self):
        man = self.prefix / "share/man"
        for name in "myfree", "heap_allocate", "vmalloc", "mem_block_split":
            page = man / f"man3/{name}.3"
            self.assertIn(f".SS {name}()", page.read_text())
        self.assertIn("LD_PRELOAD", (man / "man7/libmyalloc.7").read_text())
        for page in man.glob("man?/*"):
            if not page.is_symlink():
                self.assertEqual(run("groff", "-t", "-man", "-ww", "-z", page),
                                 "")
                self.assertNotIn("(aq", run("groff", "-t", "-man", "-Tascii",
                                            "-P-cbou", page))

    def test_the_sample_traces_and_allocators_work(self):
        samples = self.prefix / "share/myalloc"
        self.assertEqual(files_under(samples / "traces"), {
            path.name for path in Path("tests/traces").glob("*.trace")})
        self.assertIn("buddy", self.user(
            "heaplab", "run", samples / "traces/find.trace", "--library",
            samples / "examples/buddy.c"))

    def test_bash_completion_is_where_bash_looks(self):
        file = self.prefix / "share/bash-completion/completions/heaplab"
        self.assertIn("-F _heaplab heaplab", self.user(
            "bash", "-c", '. "$0"; complete -p heaplab', file))

    def test_destdir_moves_the_files_but_not_the_paths_in_them(self):
        self.assertEqual(self.staged_files, files_under(self.prefix))
        self.assertEqual(self.staged_pc,
                         (self.lib / "pkgconfig/myalloc.pc").read_text())

    def test_everyone_can_read_the_files_whatever_the_umask(self):
        self.assertEqual(self.staged_modes, {0o644, 0o755})

    def test_uninstall_removes_all_of_ours_and_nothing_else(self):
        self.assertEqual(self.left_behind, {"bin/bystander"})


class FromTarball(Installed, unittest.TestCase):
    CC, CXX, LIBDIR, FLAGS = "gcc", "g++", "lib", ()
    fetch = staticmethod(unpack)

    def cmake_hint(self):
        return f"-DCMAKE_PREFIX_PATH={self.prefix}"

    @unittest.skipUnless(Path(".git").exists(), "not a git checkout")
    def test_the_tarball_holds_every_tracked_file(self):
        shipped = {name.split("/", 1)[1]
                   for name in run("tar", "-tf", TARBALL).splitlines()}
        tracked = set(filter(os.path.exists,
                             run("git", "ls-files").splitlines()))
        self.assertEqual(tracked - shipped, set())


class FromClone(Installed, unittest.TestCase):
    CC, CXX, LIBDIR = "clang", "clang++", "lib/other"
    FLAGS = ("CPPFLAGS=-DFROM_CPPFLAGS", "CFLAGS=-O1", "LDFLAGS=-Wl,-O1")

    @classmethod
    def fetch(cls, destination):
        """Clone this checkout, or else a repository made of the tarball."""
        origin = Path.cwd()
        if not (origin / ".git").exists():
            origin = cls.home / "origin"
            unpack(origin)
            for words in "init -q", "add .", "commit -q -m all":
                run("git", "-c", "user.name=test", "-c", "user.email=a@test",
                    *words.split(), cwd=origin)
        run("git", "clone", "-q", origin.as_uri(), destination)

    def cmake_hint(self):
        return f"-Dmyalloc_DIR={self.lib}/cmake/myalloc"

    def test_every_command_takes_the_users_compiler_and_flags(self):
        commands = [line.split() for line in
                    self.log.replace("\\\n", " ").splitlines()
                    if " -o build/" in line]
        self.assertTrue(commands)
        for words in commands:
            wanted = {"clang", "-O1"}
            if any(word.endswith(".c") for word in words):
                wanted.add("-DFROM_CPPFLAGS")
            if "-c" not in words:
                wanted.add("-Wl,-O1")
            self.assertLessEqual(wanted, set(words))


if __name__ == "__main__":
    unittest.main()
