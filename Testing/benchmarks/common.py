"""What the benchmarks of the methods share."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from PIL import Image

from BrainSegLogic import read_scan, segment
from BrainSegLogic.parameters import CommonParameters
from BrainSegLogic.pipeline import classify
from BrainSegLogic.preparations import prepare
from BrainSegLogic.request import Request
from BrainSegLogic.runtime.progress import Steps
from BrainSegLogic.runtime.shipped import sample_head
from Testing.support import SHARED, array, images_of, judge


def folders(description):
    """The data folder and the folder for pictures, from the command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", nargs="?", type=Path, default=SHARED / "data")
    default = Path(tempfile.gettempdir()) / "brainseg-benchmarks"
    parser.add_argument("-o", "--output", type=Path, default=default, help="for the pictures")
    options = parser.parse_args()
    if not all((options.data / group).is_dir() for group in ("brainweb", "ibsr")):
        parser.error(f"there are no evaluation scans in {options.data}; give their folder")
    options.output.mkdir(parents=True, exist_ok=True)
    print(f"Pictures go to {options.output}")
    return options.data, options.output


def prepared(scan, mask=None, **common):
    return prepare(images_of(scan, mask), CommonParameters(**common), Steps())


def normal_phantom(scan, data, **common):
    truth = sitk.ReadImage(str(data / "brainweb" / "normal_truth.nii.gz"))
    return prepared(data / "brainweb" / f"normal_t1_{scan}.nii.gz", truth > 0, **common), truth


def run(brain, method, **parameters):
    return classify(brain, Request().with_method(method, parameters), Steps())


def timed(work, *arguments, repeats=1, **options):
    """The value, and the shortest time in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = work(*arguments, **options)
        seconds.append(time.perf_counter() - start)
    return value, min(seconds)


def print_table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def save_small(figure, path):
    figure.savefig(path, bbox_inches="tight")
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)


def slashed(values, digits=3):
    return " / ".join(f"{value:.{digits}f}" for value in values)


def print_defaults(method, data):
    """Mean Dice on both groups, and the time for the sample head beside that of `auto`."""
    cells = []
    for group, tissues in (("brainweb", ("CSF", "GM", "WM")), ("ibsr", ("GM", "WM"))):
        rows = [
            case.score(array(segment(case.image, method, case.mask).labels))
            for case in judge().cases(group, data)
        ]
        cells.append(slashed(np.mean([row[tissue] for row in rows]) for tissue in tissues))
    scan = read_scan(sample_head())
    cells += [f"{timed(segment, scan, name, repeats=3)[1]:.2f}" for name in (method, "auto")]
    header = ["BrainWeb CSF / GM / WM", "IBSR GM / WM", "Seconds", "Seconds of `auto`"]
    print_table("Default settings", header, [cells])
