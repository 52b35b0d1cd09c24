"""The checker passes a true page, and names the line of each kind of fault."""
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

CHECKER = Path(__file__).resolve().with_name("run.py")
TREE = {
    "Makefile": "help:\nhello:\n\t@echo hello\nsetup:\n\ttouch $$ORIGINAL/x\n",
    "heap/fit.c": "/* old_fit() has gone. */\nint first_fit(void)\n{\n"
                  "\treturn last_fit();\n}\n",
    "kit/Makefile": "mark measure: all\n",
    "docs/other.md": "# The `fit`, again\n\n# Twice\n\n# Twice\n",
    **{f"build/debug/lib{layer}.a": "!<arch>\n"
       for layer in ("vmalloc", "memblock", "heap", "allocator")},
}


def block(language, text, marker=None):
    comment = f"<!-- docs: {marker} -->\n" if marker else ""
    return f"{comment}```{language}\n{text}\n```\n\n"


class Checker(unittest.TestCase):
    def check(self, page):
        with tempfile.TemporaryDirectory(prefix="my tree") as root:
            files = {**TREE, "README.md": page}
            for name, text in files.items():
                Path(root, name).parent.mkdir(parents=True, exist_ok=True)
                Path(root, name).write_text(text)
            done = subprocess.run(
                [sys.executable, "-B", CHECKER, "--built=build/debug"],
                cwd=root, text=True, capture_output=True, timeout=60)
            after = {str(path.relative_to(root)): path.read_text()
                     for path in Path(root).rglob("*") if path.is_file()}
        self.assertEqual(after, files, "the tree was changed")
        self.assertEqual(done.stderr, "")
        return done

    def passes(self, page):
        done = self.check(page)
        self.assertEqual(done.returncode, 0, done.stdout)

    def fails(self, page, line, words):
        done = self.check(page)
        self.assertEqual(done.returncode, 1, done.stdout)
        self.assertRegex(done.stdout, f"(?m)^README.md:{line}: .*{words}")

    def test_links_to_files_headings_and_the_web_pass(self):
        self.passes("# Top\n[a](heap/) [b](docs/other.md#the-fit-again) "
                    "[c](docs/other.md#twice-1) [d](#top) "
                    "[e](https://example.invalid/)")

    def test_a_broken_link_fails(self):
        self.fails("one\ntwo [a](docs/gone.md)", 2, "leads to no file")
        self.fails("![a](gone.png)", 1, "leads to no file")
        self.fails('<img src="gone.png">', 1, "leads to no file")
        self.fails("[a](../README.md)", 1, "leads to no file")

    def test_a_broken_anchor_fails(self):
        self.fails("[a](docs/other.md#twice-2)", 1, "no heading #twice-2")

    def test_true_names_pass(self):
        self.passes("`heap/fit.c` `fit.c` `heap/*.c` `first_fit()` `last_fit` "
                    "`make -j2 V=1 hello` `build/later.c`")

    def test_a_missing_file_fails(self):
        self.fails("`heap/gone.c`", 1, "no file heap/gone.c")
        self.fails("`gone.h`", 1, "no file gone.h")

    def test_a_name_that_only_a_comment_has_fails(self):
        self.fails("`old_fit()`", 1, "has no old_fit")
        self.fails("`old_fit`", 1, "has no old_fit")

    def test_a_foreign_name_passes(self):
        self.passes("<!-- docs: foreign: my_fit mine.c -->\n`my_fit` `mine.c`")

    def test_another_makefile_counts_only_where_it_is_named(self):
        marker = "<!-- docs: makefile: kit/Makefile -->\n"
        self.passes(marker + "`make measure hello`")
        self.fails(marker + "`make gone`", 2, "no target gone")
        self.fails("`make measure`", 1, "no target measure")

    def test_a_function_listed_under_the_wrong_file_fails(self):
        table = "| a | b |\n| - | - |\n| `heap/fit.c` | `%s_fit()` |"
        self.passes(table % "first")
        self.fails(table % "last", 3, "does not define last_fit")

    def test_commands_share_a_scratch_copy_a_folder_and_exports(self):
        self.passes(block("sh", "cd heap; echo new >fit.c; export A=1")
                    + block("sh", "echo $A $(cat fit.c)")
                    + block("text", "1 new"))

    def test_a_failing_command_fails_wherever_it_stands(self):
        for commands in ("false", "false\ntrue", "false | cat", "make gone"):
            self.fails(block("sh", commands), 1, "ended with status")

    def test_a_block_marked_to_fail_must_fail(self):
        self.passes(block("sh", "false", "fails: on purpose"))
        self.fails(block("sh", "true", "fails: on purpose"), 2, "marked")

    def test_output_may_be_an_excerpt_with_gaps_and_other_addresses(self):
        self.passes(block("sh", "seq 5; echo at 0x7f0011223344 for 9 s; seq 2")
                    + block("text", "2\n...\n5\nat 0x5500aabbccdd for ... s"))

    def test_stale_output_fails(self):
        commands = block("sh", "echo 10; echo 20; echo 30; echo '|..64..|'")
        for quote in ("11", "1", "10\n30", "30\n...\n10", "|...|"):
            self.fails(commands + block("text", quote), 5, "does not have")

    def test_a_program_is_compiled_and_run(self):
        program = '#include <stdio.h>\nint main(void) { puts("hi"); %s }'
        self.passes(block("c", program % "") + block("text", "hi"))
        self.fails(block("c", program % "return 3;"), 1, "status 3")
        self.fails(block("cpp", program % "gone();"), 1, "status 1")

    def test_a_fragment_runs_inside_its_surroundings(self):
        around = "around: int main(void) { @@ }"
        self.passes(block("c", "return 0;", around))
        self.fails(block("c", "return 4;", around), 2, "status 4")

    def test_setup_and_file_prepare_for_later_blocks(self):
        self.passes(block("ini", "a = 1", "file: my.ini")
                    + block("sh", "cmp my.ini copy", "setup: cp my.ini copy"))

    def test_a_stale_quotation_of_the_source_fails(self):
        self.passes(block("c", "int first_fit(void)", "from: heap/fit.c"))
        self.fails(block("c", "int first_fit(int n)", "from: heap/fit.c"), 2,
                   "heap/fit.c does not have")

    def test_a_skipped_block_is_not_run_but_its_targets_and_paths_exist(self):
        self.passes(block("sh", "false; make hello # gone", "skip: long"))
        self.fails(block("sh", "sudo make hello gone", "skip: long"), 2,
                   "no target gone")
        self.fails(block("sh", "cat heap/gone.c", "skip: long"), 2, "no file")

    def test_an_unmarked_block_that_cannot_run_fails(self):
        self.fails(block("", "a picture"), 1, "needs a marker")
        self.fails(block("text", "output of nothing"), 1, "needs a marker")

    def test_an_unmarked_install_is_not_run(self):
        self.fails(block("sh", "make setup"), 1, "mark it 'skip'")

    def test_a_bad_marker_fails(self):
        self.fails(block("sh", "true", "skip"), 1, "needs a reason")
        self.fails(block("sh", "true", "skp: long"), 1, "is no marker")
        self.fails("<!-- docs: skip: long -->\n\nWords.", 1, "no block")


if __name__ == "__main__":
    unittest.main()
