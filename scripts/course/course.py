"""The course kit's commands. Run them with make: see docs/instructors.md."""

import argparse
import signal
import sys
from pathlib import Path

import config
from assignment import require_empty, write_assignment
from autograder import write_autograders
from classroom import similarity
from classroom.batch import Options, grade_class, parse_due
from classroom.copies import CopyCheck
from classroom.gradebook import read_gradebook
from classroom.split_download import divide
from grading import report
from grading.archive import Entry, Unacceptable, entries_of
from grading.errors import CourseError
from grading.grader import (Graded, failure_of_grader, find_files, grade_files,
                            unreadable)
from grading.rubric import Rubric
from lab_folder import grading_folder
from plan import Plan, load_plan, make_rubric
from prebuilt import write_files
from starter import solution

# "marking" is the older name of "rubric".
COMMANDS = ("assignment", "solution", "rubric", "marking", "prepare", "grade",
            "autograder")
EXIT_NO_SCORE = 3


def path_from(text: str, variable: str) -> Path:
    if not text:
        raise CourseError(f"{variable}=<path> is missing")
    return Path(text).expanduser().absolute()


def plan_from(args: argparse.Namespace) -> Plan:
    return load_plan(args.lab,
                     Path(args.config or config.DEFAULT_FILE).expanduser())


def report_one(graded: Graded, title: str, out: Path, autolab: bool) -> bool:
    report.write_reports(graded, title, out)
    if autolab:
        print(report.for_autolab(graded), end="")
        return graded.has_score
    if graded.status != "marked":
        print(f"The submission {graded.in_words}.")
    print("".join(f"Needs review: {doubt}\n" for doubt in graded.doubts)
          + f"{report.summary(graded)}See {out / 'report.txt'}")
    return graded.has_score


def options_from(args: argparse.Namespace) -> Options:
    """Any mistake in these shows before the long work of grading begins."""
    if args.jobs and not (args.jobs.isdecimal() and int(args.jobs)):
        raise CourseError(f"JOBS is {args.jobs!r}, but must be 1 or more")
    if args.column and not args.gradebook:
        raise CourseError("COLUMN needs GRADEBOOK=<the course site's export>")
    return Options(
        path_from(args.out, "OUT"), parse_due(args.due), int(args.jobs or 0),
        read_gradebook(path_from(args.gradebook, "GRADEBOOK"), args.column)
        if args.gradebook else None)


def grade_one(entries: list[Entry], lab: Path, rubric: Rubric,
              copies: CopyCheck) -> Graded:
    submission = find_files(entries, lab, rubric)
    graded = grade_files(submission, lab, rubric)
    graded.doubts += copies.add("", submission)
    if not similarity.is_installed():
        graded.doubts.append(similarity.NOT_INSTALLED)
    return graded


def grade(args: argparse.Namespace) -> bool:
    """Returns whether all the work has a score."""
    path = path_from(args.submissions or args.submission, "SUBMISSION")
    options = options_from(args)
    out = options.out
    if not path.exists():
        raise CourseError(f"{path} does not exist")

    rubric, is_class = Rubric(args.lab), bool(args.submissions
                                              or args.gradebook)
    try:
        plan = plan_from(args)
        rubric, entries = make_rubric(plan), entries_of(path, skip=out)
        if not args.single:
            download = divide(entries, rubric.files)
            is_class |= download.is_class and (path.is_dir()
                                               or len(download.works) > 1)
        if is_class and out.resolve() == path.resolve():
            raise CourseError("OUT must not be the folder of submissions")
        if is_class and not download.works:
            raise CourseError(f"{path} holds no folder, archive or C file")
        lab, copies = grading_folder(plan, rubric), CopyCheck(plan.lab)
        if is_class:
            return grade_class(download, lab, rubric, copies, options)
        graded = grade_one(entries, lab, rubric, copies)
    except Unacceptable as problem:
        if is_class:
            raise CourseError(str(problem)) from None
        graded = unreadable(rubric, problem)
    except BaseException as error:
        if not is_class:
            report.write_reports(failure_of_grader(rubric, error), path.name,
                                 out)
        raise
    return report_one(graded, path.name, out, args.autolab)


def list_items(rubric: Rubric) -> None:
    for item in rubric.items:
        print(f"{item.points:6.2f}  {item.category:12} {item.name}"
              + " (hidden)" * item.hidden)
    if rubric.style:
        print(f"{rubric.style:6.2f}  style        given by hand")
    print("Seeds:", *rubric.seeds)


def write(what: str, plan: Plan, out: Path) -> None:
    written = [out]
    if what == "assignment":
        write_assignment(plan, out)
    elif what == "solution":
        require_empty(out)
        write_files(out, solution(plan.lab))
    else:
        grading_folder(plan, make_rubric(plan))  # fail here, not at upload
        written = write_autograders(plan, out)
    for path in written:
        print(f"Wrote {path}")


def run(args: argparse.Namespace) -> None:
    if args.command == "grade":
        sys.exit(0 if grade(args) else EXIT_NO_SCORE)
    plan = plan_from(args)
    if args.command in ("rubric", "marking"):
        list_items(make_rubric(plan))
    elif args.command == "prepare":
        grading_folder(plan, make_rubric(plan))
    else:
        write(args.command, plan, path_from(args.out, "OUT"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=COMMANDS)
    for option in ("lab", "config", "out", "submission", "submissions", "due",
                   "jobs", "gradebook", "column"):
        parser.add_argument(f"--{option}", default="")
    parser.add_argument("--single", action="store_true",
                        help="treat the submission as one student's work, "
                             "never as a class")
    parser.add_argument("--autolab", action="store_true",
                        help="print the report, and then Autolab's scores")
    args = parser.parse_args()

    # As an exception, so that children are stopped and scratch is removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        run(args)
    except (CourseError, OSError) as error:
        sys.exit(f"{args.command}: {error}")
    except KeyboardInterrupt:
        sys.exit(f"{args.command}: interrupted")


if __name__ == "__main__":
    main()
