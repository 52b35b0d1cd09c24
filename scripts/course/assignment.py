"""Writing the folder that students get, for "make assignment"."""

import json
import shutil
import sys
from pathlib import Path

import lab_folder
import prebuilt
import tour
from grading.errors import CourseError
from grading.performance import REFERENCE_FILE, measure_once, reference_figures
from grading.rubric import Rubric
from grading.sandbox import Sandbox
from handout import handout
from labs import read_source, sources_in
from plan import Plan, make_rubric, student_rubric
from traces import FIRST_STEPS

CONTAINER = ("Dockerfile", "devcontainer.json")


def require_empty(out: Path) -> None:
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise CourseError(f"{out} already exists, and is not an empty folder; "
                          "choose another OUT")


def visible_figures(plan: Plan, rubric: Rubric) -> dict[str, float]:
    """What the reference gets, by the item's name. A time is of no use."""
    items = [item for item in rubric.items
             if item.settings and not item.hidden
             and (plan.lab.traces or item.category == "utilisation")]
    if not items:
        return {}
    lab = lab_folder.grading_folder(plan, rubric)
    if plan.lab.traces:
        return {item.name: reference_figures(lab)[item.name] for item in items}
    box = Sandbox(lab)
    return {item.name: measure_once(box, item, rubric)[0] for item in items}


def write_assignment(plan: Plan, out: Path) -> None:
    """All that can go wrong does so before the first file is written."""
    require_empty(out)
    lab, rubric, compilers = plan.lab, make_rubric(plan), prebuilt.compilers()
    figures = visible_figures(plan, rubric)
    files = {
        **lab_folder.text_files(plan.visible(), rubric),
        **{path.replace("scripts/course", "kit"): read_source(path)
           for path in ("scripts/course/self_grade.py",
                        *sources_in("scripts/course/grading", "*.py"))},
        **tour.files(lab),
        **{f".devcontainer/{name}":
           read_source(f"{lab_folder.KIT}/devcontainer/{name}")
           for name in CONTAINER},
        "kit/rubric.json": student_rubric(plan).to_json(),
        "README.md": handout(plan, rubric, figures, list(compilers)),
        ".gitignore": "build/\n*-fault*.trace\n"}
    if lab.traces:
        files[REFERENCE_FILE] = json.dumps(figures, indent=1) + "\n"
        files["traces/first-steps.trace"] = FIRST_STEPS
    built = {}
    for processor, compiler in compilers.items():
        for path in [*prebuilt.libraries(lab, compiler).iterdir(),
                     *([prebuilt.heaplab(compiler)] if lab.traces else [])]:
            built[out / "lib" / processor / path.name] = path

    prebuilt.write_files(out, files)
    for place, path in built.items():
        place.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, place)
    for processor in sorted(set(prebuilt.PROCESSORS) - set(compilers)):
        print(f"Warning: this folder will not work on {processor}. To support "
              "that processor, install "
              f"gcc-{processor.replace('_', '-')}-linux-gnu and its "
              "libc6-dev, and write the folder again.", file=sys.stderr)
