"""Helpers that several test files share."""

import csv
import importlib.util
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic.batch.job import Job
from BrainSegLogic.imaging import warps
from BrainSegLogic.normative.ranking import asked_as
from BrainSegLogic.request import Request
from BrainSegLogic.samples.phantom import make_phantom
from BrainSegLogic.scans.reading import as_image

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

needs_evaluation_scans = pytest.mark.skipif(
    not (SHARED / "score.py").exists(), reason="the evaluation scans in ../shared are not here"
)

phantom = cache(make_phantom)


def example(page, number=0):
    """A Python example of the manual."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(r"```python\n(.*?)```", text, re.DOTALL)[number]


def rows_in(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def stats_in(path):
    lines = path.read_text().splitlines()
    (columns,) = (line.split()[2:] for line in lines if line.startswith("# ColHeaders"))
    rows = [dict(zip(columns, line.split(), strict=True)) for line in lines if line[0] != "#"]
    measures = re.findall(r"^# Measure \w+, (\w+), [^,]+, ([\d.]+), \S+$", "\n".join(lines), re.M)
    return {row["StructName"]: row for row in rows}, {key: float(n) for key, n in measures}


def array(image):
    return sitk.GetArrayFromImage(image)


def like(values, image):
    """An array as an image on another's grid."""
    made = sitk.GetImageFromArray(values)
    made.CopyInformation(image)
    return made


def dice(a, b):
    return 2 * np.count_nonzero(a & b) / (np.count_nonzero(a) + np.count_nonzero(b))


def tissue_dice(labels, truth):
    """Dice of CSF, GM and WM."""
    return [dice(array(labels) == label, array(truth) == label) for label in (1, 2, 3)]


def label_agreement(a, b):
    """The share of the brain, by either image, on which two label images agree."""
    a, b = array(a), array(b)
    return np.mean((a == b)[(a > 0) | (b > 0)])


@cache
def judge(name="score"):
    """A script that comes with the evaluation scans."""
    spec = importlib.util.spec_from_file_location(name, SHARED / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def asked(result, **changes):
    """The same result for another request."""
    return asked_as(result, replace(result.request, **changes), result.norms)


def changed(result, head=None, contrast="t1", **more):
    findings = replace(
        result.brain.findings, head=replace(result.brain.findings.head, **head or {})
    )
    return replace(
        result, brain=replace(result.brain, findings=findings, contrast=contrast), known={}, **more
    )


def ras_of(image):
    """(k, j, i, 3)"""
    grid = image.GetSize(), image.GetOrigin(), image.GetSpacing(), image.GetDirection()
    return array(sitk.PhysicalPointSource(sitk.sitkVectorFloat32, *grid)) * np.float32((-1, -1, 1))


def images_of(scan, mask=None):
    return {"scan": as_image(scan, "scan")} | (
        {} if mask is None else {"mask": as_image(mask, "mask")}
    )


def job_for(name, folder="folder", scan=None, **more):
    request = Request(by_batch=True).with_files(scan=Path(scan or name))
    return Job(name, Path(folder), request, **more)


def least_jacobian(warp):
    """Over every corner of every cell."""
    return warps._jacobians(warp.shifts_vox, warps._CORNERS).min()
