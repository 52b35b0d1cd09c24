"""Check the Markdown pages of the tree in the current folder."""
import argparse
import sys
from pathlib import Path

from blocks import check_blocks
from pages import read_page
from references import check_references
from source import Source


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="default: all")
    parser.add_argument("--built", action="append", type=Path, default=[],
                        help="a product that the pages' commands may use")
    options = parser.parse_args()

    source = Source(Path.cwd())
    pages = {file: read_page(source.root, file)
             for file in source.files if file.suffix == ".md"}
    for path in options.pages:
        if path not in pages:
            parser.error(f"{path} is not a Markdown page of this tree")

    chosen = [pages[path] for path in options.pages or pages]
    for page in chosen:
        check_references(page, source, pages)
        check_blocks(page, source, options.built)
        for line, message in sorted(page.faults):
            print(f"{page.path}:{line}: {message}", flush=True)

    faults = sum(len(page.faults) for page in chosen)
    blocks = [block for page in chosen for block in page.blocks]
    skipped = sum("skip" in block.markers for block in blocks)
    print(f"{len(chosen)} pages, {len(blocks) - skipped} blocks checked, "
          f"{skipped} skipped, {faults} faults")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
