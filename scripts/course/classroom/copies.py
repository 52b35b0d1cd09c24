"""Reporting possible copies to the instructor. No grade depends on this."""

from pathlib import Path

import starter
from classroom import similarity
from classroom.similarity import CLOSE_MATCH, FEWEST_TOKENS, Pair, Tokens
from classroom.spreadsheet import Table
from grading.report import safe_cell
from grading.submission import Submission
from labs import LABS, LABS_1, Lab

FILE = "similarity.csv"
MOST_PAIRS_LISTED = 500
# A submission's title never holds a slash, so these names cannot clash.
REFERENCE = "reference/solution"
OLDER_REFERENCE = "reference/version-1"


class CopyCheck:
    def __init__(self, lab: Lab) -> None:
        self.starter = list(starter.starter(lab).values())
        self.references = {
            name: similarity.own_code(starter.solution(own).values(),
                                      self.starter)
            for name, own in ((REFERENCE, LABS[lab.name]),
                              (OLDER_REFERENCE, LABS_1[lab.name]))}
        if self.references[OLDER_REFERENCE] == self.references[REFERENCE]:
            del self.references[OLDER_REFERENCE]
        self.codes: dict[str, Tokens] = {}
        self.close_pairs: list[Pair] = []  # of students, after write_pairs()

    def add(self, title: str, submission: Submission) -> list[str]:
        """Returns a doubt if the work closely matches a reference solution."""
        code = self.codes[title] = similarity.own_code(
            (data.decode(errors="replace")
             for data in submission.files.values()), self.starter)
        if not similarity.is_installed():
            return []
        pairs = [pair for pair in similarity.compare({title: code,
                                                      **self.references})
                 if pair.first == title and pair.share >= CLOSE_MATCH]
        return ["It closely matches the reference solution: "
                f"{pair.first_share}% of its own code is in the reference, "
                f"and {pair.second_share}% of the reference is in it."
                for pair in pairs[:1]]

    def doubts_of(self, title: str) -> list[str]:
        """Names the submission that is most like this one, if it is close."""
        return [f"It shares {pair.share}% of the code with "
                f"{pair.second if pair.first == title else pair.first}."
                for pair in self.close_pairs
                if title in (pair.first, pair.second)][:1]

    def write_pairs(self, out: Path) -> str:
        """Writes the ranking, and returns a summary of it."""
        if not similarity.is_installed():
            (out / FILE).unlink(missing_ok=True)
            return f"{similarity.NOT_INSTALLED}\n"
        codes = {**dict(sorted(self.codes.items())), **self.references}
        pairs = [pair for pair in similarity.compare(codes)
                 if pair.first not in self.references]
        close = sum(pair.share >= CLOSE_MATCH for pair in pairs)
        self.close_pairs = [pair for pair in pairs[:close]
                            if pair.second not in self.references]
        Table([["similarity", "first", "second", "first_in_second",
                "second_in_first", "first_tokens", "second_tokens"],
               *(as_row(pair, codes)
                 for pair in pairs[:max(close, MOST_PAIRS_LISTED)])]
              ).write(out / FILE)
        short = sum(len(code) < FEWEST_TOKENS for code in self.codes.values())
        return (f"Pairs that share {CLOSE_MATCH}% or more of their code: "
                f"{close}. See {out / FILE}\n"
                + f"Submissions with too little code to compare: {short}.\n"
                * bool(short))


def as_row(pair: Pair, codes: dict[str, Tokens]) -> list[str]:
    return [str(pair.share), safe_cell(pair.first), safe_cell(pair.second),
            *map(str, (pair.first_share, pair.second_share,
                       len(codes[pair.first]), len(codes[pair.second])))]
