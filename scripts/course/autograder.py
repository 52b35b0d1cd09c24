"""Writing the autograder packages for Gradescope and Autolab."""

import io
import tarfile
import zipfile
from pathlib import Path

from config import read_sections
from labs import OWN, read_source, sources_in
from plan import Plan
from prebuilt import write_files
from traces import MADE_UP

SCRIPTS = ("setup.sh", "run_autograder")
COURSE = "scripts/course"


def source_paths(plan: Plan) -> list[str]:
    lab = plan.lab
    folders = {*lab.layers, f"{COURSE}/kit", f"{OWN}/{lab.name}",
               "tests/support",
               *(str(Path(path).parent) for path in lab.test_files.split())}
    recorded = {workload.trace for workload in lab.workloads}
    recorded |= set(plan.config.traces) - set(MADE_UP)
    return sorted({*sources_in(COURSE, "*.py"),
                   *(path for top in folders for path in sources_in(top, "*")),
                   *(f"tests/traces/{name}.trace" for name in recorded)})


def own_settings(plan: Plan) -> dict[str, str]:
    """The instructor's file, which now finds its other files beside it."""
    config, lab = plan.config, plan.lab.name
    traces = {f"traces/{name}.trace": text
              for name, text in config.extra_traces.items()}
    tests = {"extra.c": config.extra_tests} if config.extra_tests else {}
    lines = []
    for name, section in read_sections(config.path).items():
        if name in ("course", lab, f"{lab}_weights"):
            lines.append(f"[{name}]")
            values = dict(section.values)
            for key, files in (("extra_tests", tests),
                               ("extra_traces", traces)):
                if name == lab and files:
                    values[key] = ", ".join(files)
            lines += [f"{key} = {' '.join(value.split())}"
                      for key, value in values.items()]
    return {"course.ini": "\n".join(lines) + "\n", "lab": f"{lab}\n",
            **tests, **traces}


def write_gradescope(files: dict[str, str], path: Path) -> None:
    scripts = {name: read_source(f"{COURSE}/gradescope/{name}")
               for name in SCRIPTS}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in {**files, **scripts}.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (0o100755 if name in SCRIPTS
                                    else 0o100644) << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)


def write_autolab(files: dict[str, str], folder: Path) -> None:
    makefile = "autograde-Makefile"
    write_files(folder,
                {makefile: read_source(f"{COURSE}/autolab/{makefile}")})
    with tarfile.open(folder / "autograde.tar", "w") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text.encode())
            archive.addfile(member, io.BytesIO(text.encode()))


def write_autograders(plan: Plan, out: Path) -> list[Path]:
    files = {**{path: read_source(path) for path in source_paths(plan)},
             **own_settings(plan)}
    out.mkdir(parents=True, exist_ok=True)
    gradescope = out / f"{plan.lab.name}-autograder.zip"
    autolab = out / f"{plan.lab.name}-autolab"
    write_gradescope(files, gradescope)
    write_autolab(files, autolab)
    return [gradescope, autolab]
