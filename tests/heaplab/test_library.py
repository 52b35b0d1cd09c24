"""heaplab run --library: each kind of fault is found, and given its line."""

from lab import FIXTURES, ROOT, LabTest

FAULTY = FIXTURES / "faulty.so"
TRACE = "# faulty.c fails on 777\na 0 64\na 1 64\na 2 777\nr 0 100\nf 1\n"


class Library(LabTest):
    def check(self, fault, *args, trace=TRACE, status=1, library=FAULTY):
        rows = self.results(
            self.write("one", trace), self.write("two", "a 0 8\n"),
            "--library", library, "--no-shrink", *args, env={"FAULT": fault},
            status=status)
        self.assertTrue(rows[1]["valid"], "the other trace must still run")
        self.assertEqual(rows[0]["valid"], status == 0)
        return rows[0]

    def test_each_fault_is_named_with_its_line(self):
        for fault, line, cause in (
                ("crash", 4, r"crash: .*signal 6\) inside the allocator"),
                ("wild", 4, "crash: .* on using a block"),
                ("exit", 4, "exit: it ended the process, status 0"),
                ("hang", 4, "hang: no answer in 1 s"),
                ("null", 4, "out of memory"),
                ("misalign", 4, "misaligned: .* multiple of 8"),
                ("overlap-behind", 4, "overlap id 1 .*from line 3"),
                ("overlap-in-front", 4, "overlap id [01] "),
                ("scribble", 6, "contents damaged: byte 5 of id 1"),
                ("short-copy", 5, "contents lost: .* 64 bytes, but byte 50")):
            with self.subTest(fault):
                row = self.check(fault, "--timeout", 1)
                self.assertEqual(row["line"], line)
                self.assertRegex(row["error"], cause)
                self.assertIsNone(row["ops_per_second"])

    def test_an_overlap_is_found_among_many_blocks(self):
        churn = self.generate("--ops", 4000, "--live", 500, "--max-size", 700)
        lines = churn.splitlines()[:3000] + ["a 9000 64", "a 9001 777"]
        row = self.check("overlap-behind", trace="\n".join(lines))
        self.assertIn("overlap id 9000 ", row["error"])

    def test_damage_to_a_block_that_is_never_freed_is_found(self):
        row = self.check("scribble", trace="a 0 64\na 1 777\n")
        self.assertIn("byte 5 of id 0", row["error"])

    def test_the_end_of_a_large_block_is_checked(self):
        row = self.check("short-copy", trace="a 0 3000000\nr 0 4000000\n")
        self.assertIn("contents lost", row["error"])

    def test_a_fault_goes_to_standard_error_as_file_and_line(self):
        done = self.heaplab("run", self.write("t.rep", TRACE), "--library",
                            FAULTY, env={"FAULT": "null"}, status=1)
        self.assertTrue(done.stderr.startswith(
            f"t.rep:4: {FAULTY}: at 'a 2 777': out of memory"), done.stderr)
        self.assertRegex(done.stdout, "faulty.so +NO")

    def test_verify_asks_the_allocator(self):
        self.check("verify", status=0)
        self.assertEqual(self.check("verify", "--verify")["line"], 4)

    def test_a_stricter_alignment_can_be_demanded(self):
        self.assertIn("multiple of 16", self.check("", "--align", 16)["error"])

    def test_a_library_that_prints_does_not_spoil_the_json(self):
        self.assertIsNone(self.check("chatter", status=0)["error"])

    def test_myrealloc_is_optional(self):
        self.check("", library=FIXTURES / "no-realloc.so", status=0)

    def test_running_out_only_on_a_repeated_round_is_no_fault(self):
        self.check("", trace="a 0 9000000\nf 0\n", status=0)

    def test_time_that_the_process_does_not_run_is_not_counted(self):
        """Each request sleeps for 0.3 s, so a wall clock would give 3.3."""
        row = self.check("slow", trace="a 0 777\n", status=0)
        self.assertGreater(row["ops_per_second"], 10)

    def test_slow_work_is_no_hang_and_shows_progress_on_a_terminal(self):
        self.write("t", "r 0 777\n" * 4)
        shown = self.on_terminal("run", "t", "--library", FAULTY,
                                 "--timeout", 1, env={"FAULT": "slow"})
        self.assertRegex(shown, r"\rchecking .*: \d+%")
        self.assertRegex(shown, "faulty.so +yes")

    def test_libmyalloc_is_found_by_a_bare_name_and_has_a_footprint(self):
        (self.folder / "mine.so").symlink_to(
            ROOT / "build/release/libmyalloc.so")
        row = self.check("", "--verify", library="mine.so", status=0)
        self.assertGreater(row["peak_footprint"], row["peak_payload"])

    def test_what_is_no_such_library_is_bad_input(self):
        self.write("other.c", "int other;")
        for library, cause in (("absent.so", "No such file"),
                               (self.write("t", TRACE), "cannot use t: "),
                               ("other.c", "does not export myalloc")):
            done = self.heaplab("run", "t", "--library", library, status=2)
            self.assertIn(cause, done.stderr)
