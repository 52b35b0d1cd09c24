"""heaplab's folders are small, and calls between them run one way."""

import re
import unittest

from lab import ROOT

SOURCE = ROOT / "scripts/heaplab"

# A folder may use those of a lower rank.
RANKS = {"lib": 0, "trace": 1, "engines": 2, "recorder": 2, "write_log": 2,
         "library": 3, "replay": 4, "compiler": 4, "diagnosis": 5,
         "stepping": 6, "check": 6, "page": 7, "commands": 8}


class Folders(unittest.TestCase):
    def test_a_folder_includes_only_those_below_it(self):
        for path in SOURCE.rglob("*.[ch]"):
            own = path.relative_to(SOURCE).parts[0]
            for used in re.findall(r'#include "(\w+)/', path.read_text()):
                if used != own and used in RANKS:
                    self.assertLess(RANKS[used], RANKS[own], (path, used))

    def test_no_folder_has_more_than_16_modules(self):
        for folder in {path.parent for path in SOURCE.rglob("*")}:
            modules = {path.stem for path in folder.iterdir()
                       if path.suffix in (".c", ".h", ".js", ".css")}
            self.assertLessEqual(len(modules), 16, folder)
