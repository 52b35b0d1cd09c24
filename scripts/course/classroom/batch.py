"""Grading all submissions in parallel, and resuming an interrupted run."""

import functools
import hashlib
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Optional

from classroom import style
from classroom.copies import CopyCheck
from classroom.fill_gradebook import UPLOAD_FILE, Score, write_upload
from classroom.gradebook import Gradebook
from classroom.split_download import Download
from grading import report, sandbox
from grading.archive import Unacceptable
from grading.errors import CourseError
from grading.grader import (FINAL, TIMED_OUT, Graded, failure_of_grader,
                            find_files, grade_files, require_tools, unreadable)
from grading.rubric import Rubric
from grading.sites import Work
from grading.submission import Submission
from grading.textfile import printable, write_whole

SAVED = ".graded.json"
LONGEST_NAME = 200  # in bytes


@dataclass(frozen=True)
class Options:
    out: Path
    due: Optional[datetime]
    jobs: int  # 0 for one on each core
    gradebook: Optional[Gradebook]


def parse_due(text: str) -> Optional[datetime]:
    """A date alone lasts to its end, and so does a minute."""
    found = re.fullmatch(r"(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(:\d\d)?)?"
                         r" ?(Z|[-+]\d\d:\d\d)?", text.strip())
    try:
        if found:
            zone = (found[4] or "").replace("Z", "+00:00")
            return datetime.fromisoformat(
                f"{found[1]} {found[2] or '23:59'}{found[3] or ':59'}{zone}")
    except ValueError:
        pass
    if text:
        raise CourseError(f"DUE is {text!r}, but must be written like "
                          "'2026-10-01 23:59' or '2026-10-01 23:59-07:00'")
    return None


def is_late(work: Work, due: Optional[datetime]) -> Optional[bool]:
    """A time with no zone is the site's own, as the deadline is."""
    if not due or not work.submitted:
        return work.late
    try:
        submitted = datetime.fromisoformat(work.submitted)
    except ValueError:
        return None
    return submitted > (due.astimezone() if submitted.tzinfo
                        else due.replace(tzinfo=None))


def give_titles(works: list[Work]) -> None:
    """Each can name a folder, even where case makes no difference."""
    taken: set[str] = set()
    for work in works:
        name = printable(work.title).replace("/", "_").lstrip(".") or "_"
        name = name.encode()[:LONGEST_NAME].decode(errors="ignore")
        work.title, copy = name, 1
        while work.title.casefold() in taken:
            copy += 1
            work.title = f"{name} ({copy})"
        taken.add(work.title.casefold())


@functools.cache
def grader_source() -> list[bytes]:
    return [path.read_bytes()
            for path in sorted(Path(report.__file__).parent.glob("*.py"))]


def grade_or_recall(submission: Submission, lab: Path, rubric: Rubric,
                    folder: Path) -> tuple[Graded, bool]:
    """Also whether an earlier run graded the same files in the same way."""
    inputs = hashlib.sha256(repr(
        [submission, lab.name, rubric, grader_source()]).encode()).hexdigest()
    try:
        saved, _, text = (folder / SAVED).read_text().partition("\n")
        if saved == inputs:
            return Graded.from_json(text, rubric), True
    except (OSError, ValueError):
        pass
    try:
        graded = grade_files(submission, lab, rubric)
    except Exception as error:  # one submission must not stop the others
        graded = failure_of_grader(rubric, error)
    if graded.status in FINAL and not sandbox.stopping.is_set():
        write_whole(folder / SAVED, f"{inputs}\n{graded.to_json()}")
    return graded, False


class Progress:
    def __init__(self, works: list[Work], rubric: Rubric, out: Path) -> None:
        self.works, self.out = works, out
        self.results = {work.title: Graded(rubric, "is not marked yet")
                        for work in works}
        self.style = (style.read_style(list(self.results), rubric.style, out)
                      if rubric.style else {})
        self.copy_doubts: dict[str, list[str]] = {}
        self.done = self.fresh = 0
        self.started = time.monotonic()
        self.write_table()

    def rows(self) -> list[tuple[Work, Graded]]:
        return [(work, self.results[work.title]) for work in self.works]

    def write_table(self) -> None:
        write_whole(self.out / "grades.csv",
                    report.as_csv(self.rows(), self.style))

    def add(self, work: Work, graded: Graded, recalled: bool = False) -> None:
        if report.attention(graded):  # an earlier attempt may have the cure
            graded = replace(graded, doubts=[*graded.doubts, *work.notes])
        graded = replace(graded, doubts=[
            *graded.doubts, *self.copy_doubts.get(work.title, [])])
        self.results[work.title] = graded
        self.done += 1
        self.fresh += not recalled and graded.has_score
        report.write_reports(graded, work.title,
                             self.out / "reports" / work.title)
        self.write_table()

        remarks = [graded.in_words] * (graded.status != "marked")
        remarks += ["as before"] * recalled
        left = len(self.works) - self.done
        minutes = (time.monotonic() - self.started) / 60 * left
        if self.fresh > 3 and minutes > self.fresh:
            remarks.append(f"about {minutes / self.fresh:.0f} min to go")
        score = f"{report.total(graded)[0]:.2f}" if graded.has_score else "-"
        print(f"[{self.done}/{len(self.works)}] {score:>7}  {work.title}"
              + f" ({'; '.join(remarks)})" * bool(remarks), flush=True)


def grade_all(works: list[Work], lab: Path, rubric: Rubric, jobs: int,
              progress: Progress, copies: CopyCheck) -> None:
    with ThreadPoolExecutor(jobs) as pool:
        try:
            running = {}
            for work in works:
                try:
                    submission = find_files(work.entries, lab, rubric)
                except Unacceptable as problem:
                    progress.add(work, unreadable(rubric, problem))
                    continue
                submission.notes += work.notes
                progress.copy_doubts[work.title] = copies.add(work.title,
                                                              submission)
                running[pool.submit(
                    grade_or_recall, submission, lab, rubric,
                    progress.out / "reports" / work.title)] = work
            for job in as_completed(running):
                progress.add(running[job], *job.result())
        except BaseException:
            sandbox.stopping.set()
            pool.shutdown(cancel_futures=True)
            print("Stopped. Run the same command again to continue.",
                  flush=True)
            raise


def score_to_upload(work: Work, graded: Graded,
                    style_points: Optional[float]) -> Score:
    """Only a score that is complete goes to the course site."""
    if not graded.has_score or graded.status == TIMED_OUT:
        return Score(work, None, f"The submission {graded.in_words}.")
    if style_points is None:
        return Score(work, None, f"{style.FILE} has no points for it.")
    return Score(work, report.total(graded)[0] + style_points)


def grade_class(download: Download, lab: Path, rubric: Rubric,
                copies: CopyCheck, options: Options) -> bool:
    """Returns whether every submission has a score."""
    require_tools(rubric)
    works, out = download.works, options.out
    give_titles(works)
    for work in works:
        work.late = is_late(work, options.due)
    jobs = options.jobs or len(os.sched_getaffinity(0))
    progress = Progress(works, rubric, out)
    print(f"Grading {len(works)} submissions, {jobs} at a time.", flush=True)
    grade_all(works, lab, rubric, jobs, progress, copies)

    used = os.times()
    print(f"That took {time.monotonic() - progress.started:.0f} s, and "
          f"{used.children_user + used.children_system:.0f} s of processor "
          f"time. See {out / 'grades.csv'}")
    print(copies.write_pairs(out), end="")
    for title, graded in progress.results.items():
        graded.doubts += copies.doubts_of(title)
    progress.write_table()
    if missing := list(progress.style.values()).count(None):
        print(f"Submissions without points for style: {missing}. Enter them "
              f"in {out / style.FILE}, and run this command again.")
    if options.gradebook:
        scores = [score_to_upload(work, graded,
                                  progress.style.get(work.title, 0))
                  for work, graded in progress.rows()]
        out_of = sum(item.points for item in rubric.items) + rubric.style
        print(write_upload(options.gradebook, scores, round(out_of, 2),
                           out), end="")
    elif (out / UPLOAD_FILE).exists():
        print(f"{out / UPLOAD_FILE} is from an earlier run. Set GRADEBOOK to "
              "bring it up to date.")
    print(report.needs_review(progress.rows(), download.left_out), end="")
    return all(graded.has_score for _, graded in progress.rows())
