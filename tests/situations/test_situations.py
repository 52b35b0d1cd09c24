"""Run the situations of this folder on libmyalloc.so, from the top folder."""
import errno
import itertools
import os
import signal
import subprocess
import unittest
from xml.etree import ElementTree

PROGRAM = "build/release/situations/situations"
LIBRARY = "build/release/libmyalloc.so"
HANG_SECONDS = 120


class Situations(unittest.TestCase):
    def survive(self, *words, library=LIBRARY):
        env = {name: value for name, value in os.environ.items()
               if not name.startswith("MYALLOC_")}
        with subprocess.Popen(
                [PROGRAM, *map(str, words)], start_new_session=True,
                env={**env, "LD_PRELOAD": library}, text=True,
                stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            try:
                output, errors = process.communicate(timeout=HANG_SECONDS)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)  # its children too
                self.fail(f"{words} hangs: {process.communicate()[1][-200:]}")
        self.assertEqual(process.returncode, 0, errors)
        return output, errors

    def survive_each(self, *names):
        for name in names:
            with self.subTest(name):
                self.survive(name)

    def test_forks(self):
        self.survive_each("fork_while_fflush_waits_for_a_reader",
                          "fork_in_a_signal_handler",
                          "fork_while_fork_handlers_are_added",
                          "fork_after_a_crowd_has_left",
                          "fork_inside_every_allocation_of_libc")

    def test_programs_that_take_many_keys_or_all_of_them(self):
        for keys in (40, 100, 100000):
            with self.subTest(keys=keys):
                self.survive("a_program_with_many_keys", keys)

    def test_cleanup_in_the_shared_library(self):
        output, _ = self.survive("cleanup_keeps_the_blocks_of_libc")
        self.assertEqual(output, "before\nafter\n")
        self.survive("cleanup_unmaps_everything_if_malloc_was_never_called")

    def test_a_growing_buffer_that_is_kept_in_the_heap(self):
        for settings in ("t", "m", "tm"):
            with self.subTest(settings):
                self.survive("a_growing_buffer_leaves_little_behind", settings)

    def test_mallopt_accepts_all_that_glibc_does(self):
        ours, glibcs = (
            set(self.survive("print_what_mallopt_accepts",
                             library=library)[0].split())
            for library in (LIBRARY, ""))
        self.assertTrue(glibcs)
        self.assertEqual(glibcs - ours, set())

    def test_plugins_of_each_build_in_hosts_on_either_malloc(self):
        for variant in ("release", "debug"):
            plugin = f"build/{variant}/situations/plugin.so"
            for name, library in itertools.product(
                    ("threads_and_forks_outlive_a_plugin",
                     "a_plugin_keeps_out_of_its_hosts_locks",
                     "a_plugin_works_in_a_new_thread",
                     "a_plugin_works_with_no_key_left",
                     "a_plugin_leaves_no_key_behind"), (LIBRARY, "")):
                with self.subTest(name, plugin=plugin, library=library):
                    self.survive(name, plugin, library=library)

    def test_filtered_services(self):
        for error in (0, errno.ENOSYS, errno.EPERM):
            with self.subTest(error=error):
                self.survive("a_filtered_service", error)

    def test_the_rest_of_glibcs_interface(self):
        self.survive_each("mallinfo_follows_the_programs_blocks",
                          "the_libc_names_share_our_blocks",
                          "a_failed_posix_memalign_sets_errno",
                          "mallopt_refuses_what_it_cannot_honour",
                          "memory_that_is_never_given_back",
                          "the_programs_advice_on_huge_pages_stays")

    def test_the_reports_have_glibcs_shape_and_our_figures(self):
        xml, text = self.survive("print_the_reports")
        mapped = ElementTree.fromstring(xml).find("total[@type='mmap']")
        self.assertEqual((mapped.get("count"), mapped.get("size")),
                         ("1", str(50 << 20)))
        self.assertRegex(text, r"Total \(incl. mmap\):\nsystem bytes += +5\d+"
                               r"\nin use bytes += +524\d{5}\n"
                               r"max mmap regions = +2\n"
                               fr"max mmap bytes += +{100 << 20}\n")

    def test_programs_that_lock_their_memory(self):
        self.survive_each("a_tiny_program_maps_little", "locked_pages_stay")


if __name__ == "__main__":
    unittest.main()
