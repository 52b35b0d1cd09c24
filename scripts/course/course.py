"""The course kit's commands. scripts/make/course.mk is how people run them."""

import argparse
import signal
import sys
from pathlib import Path

import config
import report
from assignment import require_empty, write_assignment
from autograder import write_autograder
from folder import marking_folder
from labs import lab_named
from marking import mark_submission
from plan import Plan, make_plan, make_scheme
from prebuilt import write_files
from starter import solution
from submission import is_class, members_of_class
from textfile import CourseError, printable

COMMANDS = ("assignment", "solution", "marking", "prepare", "grade",
            "autograder")


def path_from(text: str, variable: str) -> Path:
    if not text:
        raise CourseError(f"{variable}=<path> is missing")
    return Path(text).expanduser().absolute()


def grade_one(plan: Plan, submission: Path, out: Path) -> None:
    scheme = make_scheme(plan)
    marked = mark_submission(submission, marking_folder(plan, scheme), scheme)
    report.write_reports(marked, submission.name, out)
    if marked.status != "marked":
        print(f"The submission {marked.status}.")
    print(f"{report.summary(marked)}See {out / 'report.txt'}")


def grade_class(plan: Plan, folder: Path, out: Path) -> None:
    if not folder.is_dir():
        raise CourseError(f"{folder} is not a folder of submissions")
    if out.resolve() == folder.resolve():
        raise CourseError("OUT must not be the folder of submissions")
    members = [path for path in members_of_class(folder)
               if not out.resolve().is_relative_to(path.resolve())]
    if not members:
        raise CourseError(f"{folder} holds no folder, zip or C file")
    for path in sorted(set(folder.glob("[!.]*")) - {*members, out}):
        print(f"Left out: {printable(path.name)}")

    scheme, results = make_scheme(plan), {}
    lab = marking_folder(plan, scheme)
    for member in members:
        marked = results[member.name] = mark_submission(member, lab, scheme)
        report.write_reports(marked, member.name,
                             out / "reports" / member.name)
        report.write_csv(results, out / "grades.csv")
        print(f"{report.total(marked)[0]:7.2f}  {printable(member.name)}"
              + f" ({marked.status})" * (marked.status != "marked"),
              flush=True)
    print(f"See {out / 'grades.csv'}")


def grade(plan: Plan, args: argparse.Namespace) -> None:
    path = path_from(args.submissions or args.submission, "SUBMISSION")
    out = path_from(args.out, "OUT")
    if not path.exists():
        raise CourseError(f"{path} does not exist")
    out.mkdir(parents=True, exist_ok=True)
    if args.submissions or (not args.single
                            and is_class(path, plan.lab.file_names)):
        grade_class(plan, path, out)
    else:
        grade_one(plan, path, out)


def run(args: argparse.Namespace) -> None:
    lab = lab_named(args.lab)
    plan = make_plan(lab, config.load(
        Path(args.config or config.DEFAULT_FILE).expanduser(), lab))
    if args.command == "marking":
        scheme = make_scheme(plan)
        for mark in scheme.marks:
            print(f"{mark.points:6.2f}  {mark.category:12} {mark.name}"
                  + " (hidden)" * mark.hidden)
        print("Seeds:", *scheme.seeds)
    elif args.command == "prepare":
        marking_folder(plan, make_scheme(plan))
    elif args.command == "grade":
        grade(plan, args)
    else:
        write(args.command, plan, path_from(args.out, "OUT"))


def write(what: str, plan: Plan, out: Path) -> None:
    if what == "assignment":
        write_assignment(plan, out)
    elif what == "solution":
        require_empty(out)
        write_files(out, solution(plan.lab))
    else:
        marking_folder(plan, make_scheme(plan))  # fail here, not at upload
        out = write_autograder(plan, out)
    print(f"Wrote {out}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=COMMANDS)
    for option in ("lab", "config", "out", "submission", "submissions"):
        parser.add_argument(f"--{option}", default="")
    parser.add_argument("--single", action="store_true",
                        help="never take the submission for a whole class")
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
