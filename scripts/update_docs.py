"""Bring the pages in docs/methods/ up to date with the methods.

python scripts/update_docs.py                        rewrite each page's parameter table
python scripts/update_docs.py --pictures [NAME...]   also draw docs/images/NAME.png from the sample
"""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path

from PIL import Image

from BrainSegLogic.methods import METHODS
from BrainSegLogic.methods.base import Method
from BrainSegLogic.output.drawing import histogram_picture
from BrainSegLogic.output.planes import planes_of
from BrainSegLogic.output.thumbnail import plane_strip
from BrainSegLogic.parameters import CommonParameters, describe
from BrainSegLogic.pipeline import Settings, classify, prepare
from BrainSegLogic.runtime.progress import Steps
from BrainSegLogic.runtime.shipped import sample_head
from BrainSegLogic.scans.reading import read_scan

DOCS = Path(__file__).resolve().parents[1] / "docs"
OPEN, CLOSE = "<!-- parameters -->", "<!-- /parameters -->"
_BLOCK = re.compile(f"^{OPEN}$.*?^{CLOSE}$", re.DOTALL | re.MULTILINE)


def pages() -> dict[str, Path]:
    """The page of each method that has one."""
    paths = {name: DOCS / "methods" / f"{name}.md" for name in METHODS}
    return {name: path for name, path in paths.items() if path.exists()}


def parameter_table(method: Method) -> str:
    rows = ["| Parameter | Default | Allowed | Meaning |", "|---|---|---|---|"]
    for entry in describe(method.parameters):
        cells = f"`{entry.name}`", f"`{str(entry.default).lower()}`", entry.allowed, entry.help
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(rows)


def with_current_table(page: str, method: Method) -> str:
    block = f"{OPEN}\n{parameter_table(method)}\n{CLOSE}"
    page, count = _BLOCK.subn(lambda _: block, page)
    if count != 1:
        raise ValueError(f"The page of {method.name} needs one block from {OPEN} to {CLOSE}.")
    return page


def draw_pictures(names: Iterable[str]) -> None:
    scan = read_scan(sample_head())
    brain = prepare(scan, None, CommonParameters(), Steps())
    for name in names:
        result = classify(brain, Settings.check(name, {}), Steps())
        picture = Image.new("RGB", (1000, 280))
        picture.paste(plane_strip(planes_of(result), 280))
        # The histogram takes the sagittal plane's place.
        picture.paste(histogram_picture(result, 440, 280), (560, 0))
        # With a palette, the file is a third of the size.
        small = picture.quantize(256, Image.Quantize.MAXCOVERAGE)
        small.save(DOCS / "images" / f"{name}.png", optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--pictures", nargs="*", metavar="NAME", help="none: all that have a page")
    pictures = parser.parse_args().pictures
    if unknown := [name for name in pictures or () if name not in METHODS]:
        parser.error(f"unknown method {unknown[0]!r}; choose from {', '.join(METHODS)}")
    for name, path in pages().items():
        page = with_current_table(path.read_text(encoding="utf-8"), METHODS[name])
        path.write_text(page, encoding="utf-8", newline="\n")
    if pictures is not None:
        draw_pictures(pictures or pages())


if __name__ == "__main__":
    main()
