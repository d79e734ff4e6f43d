"""Bring the pages in docs/methods/ up to date with the methods.

python scripts/update_docs.py                        rewrite each page's parameter table
python scripts/update_docs.py --pictures [NAME...]   also draw docs/images/NAME.png from the sample
"""

import argparse
import io
import re
from collections.abc import Iterable
from pathlib import Path

import SimpleITK as sitk
from matplotlib.figure import Figure
from PIL import Image

from BrainSegLogic.methods import METHODS
from BrainSegLogic.methods.base import Method
from BrainSegLogic.output.planes import planes_of
from BrainSegLogic.output.report import draw_histogram
from BrainSegLogic.parameters import CommonParameters, describe
from BrainSegLogic.pipeline import Settings, classify, prepare
from BrainSegLogic.progress import Steps
from BrainSegLogic.result import Result
from BrainSegLogic.scans.reading import read_scan
from BrainSegLogic.shipped import sample_head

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
        _save_small(_picture(scan, result), DOCS / "images" / f"{name}.png")


def _picture(scan: sitk.Image, result: Result) -> Figure:
    """An axial and a coronal plane, and the histogram with the method's curves."""
    figure = Figure((9.0, 2.8), dpi=100, facecolor="black", layout="constrained")
    *panels, plot = figure.subplots(1, 3, width_ratios=(1, 1.1, 1.9))
    for axes, plane in zip(panels, planes_of(scan, result), strict=False):
        axes.imshow(plane.rgb, extent=(0, plane.width_mm, 0, plane.height_mm))
        axes.set_axis_off()
    plot.set_facecolor("black")
    draw_histogram(plot, result)
    return figure


def _save_small(figure: Figure, path: Path) -> None:
    """With a palette, the file is a third of the size."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    picture = Image.open(buffer).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    picture.save(path, optimize=True)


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
