"""Finding a lab's files in what one student handed in."""

import io
import stat
import tarfile
import zipfile

from kit import KitTest, archive, labs, submission, write_zip

WANTED = ["heap_fit.c", "heap_split.c"]


def collect(path, wanted=WANTED):
    return submission.collect(archive.entries_of(path), wanted, ["heap.h"])


class Finding(KitTest):
    def from_zip(self, members, wanted=WANTED):
        return collect(write_zip(self.scratch() / "a.zip", members), wanted)

    def test_only_the_labs_files_are_taken_from_any_depth(self):
        found = self.from_zip({
            "my lab/src/Heap_Fit.c": "fit", "my lab\\heap_split.c": "split",
            "__MACOSX/heap_fit.c": "junk", "Makefile": "all:",
            "tests/contract.c": ""})
        self.assertEqual(found.files, {"heap_fit.c": b"fit",
                                       "heap_split.c": b"split"})

    def test_line_ends_and_encodings_make_no_difference(self):
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
            for end in ("\r\n", "\r"):
                data = f"/* \u00e9 */{end}x{end}".encode(encoding)
                found = self.from_zip({"heap_fit.c": data})
                self.assertEqual(found.files["heap_fit.c"].decode(),
                                 "/* \u00e9 */\nx\n")

    def test_a_zip_writes_nothing_whatever_its_names(self):
        top = self.scratch()
        (top / "in").mkdir()
        path = write_zip(top / "in/a.zip", {
            "../heap_fit.c": "fit", f"{top}/heap_split.c": "split"})
        self.assertEqual(len(collect(path).files), 2)
        self.assertEqual(sorted(top.rglob("*")), [top / "in", path])

    def test_links_are_not_followed(self):
        link = zipfile.ZipInfo("heap_fit.c")
        link.external_attr = (stat.S_IFLNK | 0o777) << 16
        top = self.scratch()
        (top / "heap_fit.c").symlink_to(labs.ROOT / labs.locate("heap_fit.c"))
        (top / "heap").symlink_to(labs.ROOT / "heap")
        write_zip(top / "a.zip", {link: "elsewhere"})
        with self.assertRaisesRegex(submission.Unacceptable, "No file named"):
            collect(top)

    def test_the_copy_nearest_the_top_wins_and_the_report_says_so(self):
        found = self.from_zip({"old/heap_fit.c": "old", "heap_fit.c": "new"})
        self.assertEqual(found.files, {"heap_fit.c": b"new"})
        self.assertEqual(found.doubts, [
            "heap_fit.c was graded, and not old/heap_fit.c, which differs.",
            "heap_split.c is missing, so the starter code was used."])

    def test_what_cannot_be_graded_is_refused_with_the_reason(self):
        for members, reason in (
                ({"a/heap_fit.c": "a", "b/heap_fit.c": "b"}, "differ"),
                ({"heap_fit.c": " " * (20 << 20)}, "larger than 1 MiB"),
                ({"heap_fit.c": '#include "/x/heap_fit.c"'}, "includes /x/"),
                ({"heap_fit.c": "#include <../x.c>"}, "includes ../"),
                ({"notes.txt": ""}, "No file named heap_fit.c or")):
            with self.assertRaisesRegex(submission.Unacceptable, reason):
                self.from_zip(members)

    def test_a_zip_that_was_zipped_again_is_read(self):
        inner = write_zip(self.scratch() / "b.zip", {"lab/heap_fit.c": "fit"})
        found = self.from_zip({"hand in/b.ZIP": inner.read_bytes()})
        self.assertEqual(found.files, {"heap_fit.c": b"fit"})
        with self.assertRaisesRegex(submission.Unacceptable, "than 32 MiB"):
            self.from_zip({"b.zip": bytes(33 << 20)})

    def test_a_misnamed_file_is_named_in_the_refusal(self):
        with self.assertRaisesRegex(submission.Unacceptable,
                                    r"holds fit.c, a.txt\.$"):
            self.from_zip({"a.txt": "", "lab/": "", "fit.c": ""})

    def test_a_million_blank_lines_do_not_hold_the_grader_up(self):
        found = self.from_zip({"heap_fit.c": "\n" * 1_000_000})
        self.assertEqual(len(found.files["heap_fit.c"]), 1_000_000)

    def test_a_lone_file_may_have_been_renamed_by_a_course_site(self):
        path = self.scratch() / "ann_42_memblock-1.c"
        path.write_text("code")
        self.assertEqual(collect(path, ["memblock.c"]).files,
                         {"memblock.c": b"code"})

    def test_a_copys_name_raises_no_doubt(self):
        for name in ("heap_split (1).c", "heap_split(2).c", "heap_split-1.c",
                     "heap_split copy 2.c", "heap_split - Copy (3).C",
                     "heap_split (1)-2.c", "heap_split.c.txt"):
            found = self.from_zip({"heap_fit.c": "fit", name: "split"})
            self.assertEqual((found.files["heap_split.c"], found.doubts),
                             (b"split", []), name)

    def test_any_other_name_is_taken_only_with_a_doubt(self):
        for name, wanted in (("Ann's heap-split v2.c", "heap_split.c"),
                             ("mm.c", "slab.c")):
            found = self.from_zip({name: "own", "tests/one_slab.c": "given"},
                                  [wanted])
            self.assertEqual(found.files, {wanted: b"own"})
            self.assertEqual(found.doubts,
                             [f"{name} was assumed to be {wanted}."])

    def test_a_tar_is_read_however_it_is_compressed_or_named(self):
        for name, mode in (("a.tar.gz", "gz"), ("a.tgz", "gz"), ("a.tar", ""),
                           ("a.tar.xz", "xz"), ("a.zip", "bz2")):
            path = self.scratch() / name
            with tarfile.open(path, f"w:{mode}") as tar:
                for file in ("./lab/heap_fit.c", "./lab/._heap_split.c"):
                    member = tarfile.TarInfo(file)
                    member.size = 3
                    tar.addfile(member, io.BytesIO(b"fit"))
                link = tarfile.TarInfo("heap_split.c")
                link.type, link.linkname = tarfile.SYMTYPE, "lab/heap_fit.c"
                tar.addfile(link)
            self.assertEqual(collect(path).files, {"heap_fit.c": b"fit"})

    def test_a_damaged_archive_matters_only_if_a_file_is_missing(self):
        members = {"heap_fit.c": "fit", "rest.7z": "7z"}
        with self.assertRaisesRegex(submission.Unacceptable, "rest.7z is not"):
            self.from_zip(members)
        self.assertEqual(
            self.from_zip({**members, "heap_split.c": ""}).doubts, [])

    def test_own_headers_are_taken_and_the_labs_are_not(self):
        found = self.from_zip({
            "src/heap_fit.c": '#include "../include/heap.h"\n'
                              '#include "util/My List.h"\n#include <stdio.h>',
            "src/util/my list-1.h": '# include "bits.h"',
            "bits.h": '#include "My List.h"',
            "include/heap.h": "changed", "unused.h": ""})
        self.assertEqual(found.files, {
            "heap_fit.c": b'#include "heap.h"\n#include "My List.h"\n'
                          b"#include <stdio.h>",
            "My List.h": b'# include "bits.h"',
            "bits.h": b'#include "My List.h"'})
