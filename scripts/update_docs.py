"""Bring the pages in docs/methods/ up to date with the methods.

python scripts/update_docs.py                        rewrite each page's parameter table
python scripts/update_docs.py --pictures [NAME...]   also draw docs/images/NAME.png from the sample
"""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path

from PIL import Image

from BrainSegLogic.document.planes import coloured, planes_of
from BrainSegLogic.document.segmentation import histogram_chart
from BrainSegLogic.measure.tissues import TISSUE_MAP
from BrainSegLogic.methods import METHODS
from BrainSegLogic.methods.base import Method
from BrainSegLogic.output.drawing import tile_picture
from BrainSegLogic.output.png import chart_picture
from BrainSegLogic.parameters import describe
from BrainSegLogic.pipeline import run
from BrainSegLogic.preparations import Preparations
from BrainSegLogic.request import Request
from BrainSegLogic.runtime.progress import Steps
from BrainSegLogic.runtime.shipped import sample_head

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
    preparations = Preparations(1)
    for name in names:
        request = Request(method=name).with_files(scan=sample_head())
        result = run(request, Steps(), preparations=preparations)
        picture = Image.new("RGB", (1000, 280))
        for n, plane in enumerate(planes_of(result)[:2]):
            tile = plane.tile(coloured(plane, TISSUE_MAP.key))
            drawn = tile_picture(tile, 280 / max(tile.width_mm, tile.height_mm))
            picture.paste(drawn, (280 * n + (280 - drawn.width) // 2, (280 - drawn.height) // 2))
        picture.paste(chart_picture(histogram_chart(result), 440), (560, 0))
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
