"""The chapters of the tour that a lab hands out as background reading.

Students cannot be sent to the tour itself, because the repository holds the
solutions. They get each chapter's explanation, without the code that it quotes
and without the sections that need the repository.
"""

import re
from pathlib import Path

from grading.errors import CourseError
from labs import Lab, read_source, sources_in

FOLDER = "tour"
QUOTED_CODE = re.compile(r"(?ms)(:?)\s*^(?:<!--[^\n]*-->\n)*```c\n.*?^```$")
LINK = re.compile(r"\[([^\[\]]*)\]\(([^()#]*)(?:#[^()]*)?\)")
IMAGE = re.compile(r"\.\./(images/[\w-]+\.svg)")
NOTE = ("*This is part of a chapter from myalloc's guided tour, which "
        "describes the finished allocator.\nIf a detail differs from your "
        "lab, follow [the handout](../README.md).*\n")


def path_of(number: int) -> str:
    found = sources_in("docs/tour", f"{number}-*.md")
    if len(found) != 1:
        raise CourseError(f"the tour has no chapter {number}: see "
                          "scripts/course/labs.py")
    return found[0]


def chapters(lab: Lab) -> dict[str, str]:
    """Their texts, by their paths in the students' folder."""
    names = {Path(path_of(number)).name: number for number in lab.chapters}
    texts = {}
    for name, number in names.items():
        text = read_source(path_of(number)).partition("\n## Read")[0]
        text = QUOTED_CODE.sub(lambda code: "." * len(code[1]), text)
        text = LINK.sub(lambda link: f"[{link[1]}]({link[2]})"
                        if link[2] in names or IMAGE.fullmatch(link[2])
                        else link[1], text)
        title, _, rest = re.sub(r"<!--.*-->\n", "", text).partition("\n")
        texts[f"{FOLDER}/{name}"] = f"{title}\n\n{NOTE}{rest}"
    return texts


def files(lab: Lab) -> dict[str, str]:
    """The chapters, and the diagrams that they show."""
    texts = chapters(lab)
    return {**texts, **{image: read_source(f"docs/{image}")
                        for image in IMAGE.findall("".join(texts.values()))}}


def links(lab: Lab) -> list[str]:
    return ["[{}]({})".format(text.partition("\n")[0].lstrip("# "), path)
            for path, text in chapters(lab).items()]
