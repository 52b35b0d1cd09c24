"""Time the grading of a made-up class: time_class.py STUDENTS.

It is a download from Canvas for the allocator lab, whose students hand in the
ladder's submissions and the reference by turns.
"""

import sys
import tempfile
from pathlib import Path

import ladder
from kit import grading_folder, labs, make, starter, write_zip


def main():
    texts = [*(getattr(ladder, name) for name in ladder.RUNGS),
             *starter.solution(labs.ALLOCATOR).values()]
    grading_folder("allocator")
    with tempfile.TemporaryDirectory() as scratch:
        bulk = write_zip(Path(scratch) / "submissions.zip", {
            f"student_{1000 + i}_{5000 + i}_myalloc.c": texts[i % len(texts)]
            for i in range(int(sys.argv[1]))})
        said = make("grade", "LAB=allocator", f"SUBMISSION={bulk}",
                    f"OUT={scratch}/grades")
    print(said[said.index("That took"):].partition(" See ")[0])


if __name__ == "__main__":
    main()
