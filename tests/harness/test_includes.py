"""An #include says where its header is, and the checker stays apart."""

import re
import unittest
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LAYERS = ("vmalloc", "memblock", "heap", "allocator")
CHECKER = ("vmalloc/debug/", "allocator/check/", "heap/heap_debug.h")
# Students' files, and copies of old releases, keep the names that they had.
FOREIGN = ("tests/released/", "tests/course/", "tests/heaplab/allocators/",
           "scripts/heaplab/library/headers/")
PUBLIC = {"vmalloc.h", "memblock.h", "heap.h", "allocator.h", "node_pool.h",
          "harness.h", "hooks.h", "myalloc.hpp", "check_fixtures.h",
          "cmocka_fixtures.h", "gtest_fixtures.hpp"}


def sources(*folders):
    paths = (path.relative_to(ROOT) for folder in folders
             for path in (ROOT / folder).rglob("*")
             if path.suffix in (".c", ".h", ".cpp", ".hpp"))
    return [path for path in paths if not str(path).startswith(FOREIGN)]


def includes(path):
    return re.findall(r'(?m)^#include "([^"]+)"', (ROOT / path).read_text())


class Includes(unittest.TestCase):
    maxDiff = None

    def test_a_header_of_another_folder_is_named_from_the_top(self):
        heaplab = ROOT / "scripts/heaplab"
        self.assertEqual([], [
            f"{path}: {name}" for path in sources(*LAYERS, "tests")
            for name in includes(path)
            if not (name in PUBLIC
                    or "/" not in name and (ROOT / path.parent / name).exists()
                    or ".." not in name and (ROOT / name).exists()
                    or path.parts[0] == "tests" and (heaplab / name).exists())
        ])

    def test_no_two_internal_headers_share_a_name(self):
        names = Counter(
            path.name for path in sources(*LAYERS, "tests", "scripts/heaplab")
            if path.suffix == ".h"
            and not (path.name in PUBLIC and path.parts[0] in LAYERS))
        self.assertEqual([], [name for name in names if names[name] > 1])

    def test_an_algorithm_includes_at_most_one_header_of_the_checker(self):
        for path in sources(*LAYERS):
            if not str(path).startswith(CHECKER):
                used = [name for name in includes(path)
                        if name.startswith(CHECKER)
                        or str(path.parent / name).startswith(CHECKER)]
                self.assertLessEqual(len(used), 1, f"{path} includes {used}")

    def test_a_layer_includes_nothing_from_the_layers_above(self):
        for number, layer in enumerate(LAYERS):
            self.assertEqual([], [
                f"{path}: {name}" for path in sources(layer)
                for name in includes(path)
                if name.partition("/")[0] in LAYERS[number + 1:]])


if __name__ == "__main__":
    unittest.main()
