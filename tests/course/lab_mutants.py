"""Grade every mutant of the labs' references: lab_mutants.py [LAB [TEXT]].

A mutant that passes the tests is a gap in them, unless it compiles to the
same code as the reference, survivors/<lab>.txt explains why it is correct, or
it loses points in the rest of the grading, such as under Valgrind.
TEXT chooses the mutants whose names contain it.
"""

import subprocess
import sys
from collections import Counter
from dataclasses import replace

from kit import (HERE, TESTED, csource, failures, grade, grading_folder, labs,
                 prebuilt, rubric_for, sandbox, starter)
from mutate_c import mutants

INVALID, KILLED, SAME_CODE, SURVIVED = (
    "do not compile", "lose points", "compile to the same code", "survive")
# Several times what a reference needs. A mutant may hang only under Valgrind.
SECONDS = 40
COMPILER = {"CC": prebuilt.own_compiler()}


def mutants_of(lab):
    """Pairs of a file's name and a mutant, in the code that students write."""
    given = {name for text in starter.starter(lab).values()
             for name in csource.functions(text)} - set(lab.asked)
    return [(file, mutant) for file, text in starter.solution(lab).items()
            for mutant in mutants(text, set(csource.functions(text)) - given)]


def explained(lab):
    """In the file, each reason is followed by its mutants, indented."""
    text = (HERE / f"survivors/{lab.name}.txt").read_text()
    return {line.strip() for line in text.split("\n") if line.startswith(" ")}


def optimised_code(folder, text):
    return subprocess.run(
        f"{COMPILER['CC']} -O2 -w -D_GNU_SOURCE -Iinclude -Ikit -S -o - -xc -",
        shell=True, cwd=folder, input=text, text=True, check=True,
        stdout=subprocess.PIPE).stdout


def verdict(lab, box, file, mutant):
    """Cheap ways to decide come first. Only the mutated file is compiled."""
    rubric, solution = rubric_for(lab), starter.solution(lab)
    for name, text in {**solution, file: mutant.text}.items():
        if (box.folder / name).read_text() != text:
            (box.folder / name).write_text(text)
    if not box.run(["make", "build/tests"], COMPILER).succeeded:
        return INVALID
    tests = [item.test for item in rubric.items if item.category in TESTED]
    if not box.run(["build/tests", *tests], {
            **rubric.settings, "TEST_SEED": str(rubric.seeds[0])}).succeeded:
        return KILLED
    if (optimised_code(box.folder, mutant.text)
            == optimised_code(box.folder, solution[file])):
        return SAME_CODE
    if mutant.name in explained(lab):
        return SURVIVED
    graded = grade({**solution, file: mutant.text},
                   replace(rubric, seconds_per_submission=SECONDS))
    return KILLED if failures(graded) else SURVIVED


def verdicts(lab, chosen):
    files = {name: text.encode()
             for name, text in starter.solution(lab).items()}
    with sandbox.fresh_copy(grading_folder(lab.name), files,
                            float("inf")) as box:
        # If the reference failed here, every mutant would seem to be caught.
        file, first = chosen[0]
        unchanged = replace(first, text=files[file].decode())
        assert verdict(lab, box, file, unchanged) == SAME_CODE, lab.name
        for file, mutant in chosen:
            yield mutant.name, verdict(lab, box, file, mutant)


def check(lab, wanted):
    """Returns whether the list of survivors is exactly right."""
    chosen = [pair for pair in mutants_of(lab) if wanted in pair[1].name]
    known, counts, problems = explained(lab), Counter(), 0
    for name, result in verdicts(lab, chosen):
        counts[result] += 1
        if (result == SURVIVED) != (name in known):
            problems += 1
            print("No longer survives:" if name in known else "Not explained:",
                  name, flush=True)
    for name in sorted(known - {mutant.name for _, mutant in mutants_of(lab)}):
        problems += 1
        print("No such mutant:", name)
    print(f"{lab.name}: {len(chosen)} mutants; " + ", ".join(
        f"{count} {result}" for result, count in counts.items()), flush=True)
    return not problems


if __name__ == "__main__":
    name, wanted, *_ = *sys.argv[1:], "", ""
    sys.exit(not all([check(lab, wanted) for lab in labs.LABS.values()
                      if name in ("", lab.name)]))
