"""The scans of a race, each with the way it is scored."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import SimpleITK as sitk

from BrainSegLogic import read_scan
from BrainSegLogic.runtime.shipped import sample_head
from BrainSegLogic.samples.phantom import make_phantom
from Testing.support import array, dice, judge

PEOPLE = ("traced", "freesurfer", "elderly")


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    scan: sitk.Image
    mask: sitk.Image | None
    score: Callable  # of an `Outcome`: Dice by name
    stripped: bool = False


def cases_in(folder, wanted):
    yield from _people(folder, wanted)
    yield from _with_truth(folder, wanted)


def shipped_cases():
    phantom = make_phantom(spacing_mm=1.0)
    score = partial(_tissue_scores, array(phantom.truth), ...)
    yield Case("phantom, mask given", "phantom", phantom.scan, phantom.mask, score)
    yield Case("sample, whole head", "sample", read_scan(sample_head()), None, lambda _: {})


def _people(folder, wanted):
    for group in PEOPLE:
        for labels in sorted((folder / "people" / group).glob("*_labels.nii.gz")):
            path = labels.with_name(labels.name.replace("_labels", "_t1"))
            if any(part in f"{group}/{path.name}" for part in wanted):
                scan = sitk.ReadImage(str(path))
                score = partial(_people_scores, judge("score_people").on_grid(labels, scan), scan)
                yield Case(group, path.name, scan, None, score, stripped=group == "traced")


def _people_scores(truth, scan, outcome):
    scorer = judge("score_people")
    scores = scorer.tissue_scores(array(outcome.labels), truth, scan)
    scores = {name: scores[name] for name in ("GM", "WM")}
    if outcome.structures is not None:
        scores |= scorer.structure_scores(array(outcome.structures), truth)
    return scores


def _with_truth(folder, wanted):
    """Each T1 head NAME_*.nii.gz beside a NAME_truth.nii.gz, with its mask and without."""
    for truth_path in sorted(folder.rglob("*_truth.nii.gz")):
        prefix = truth_path.name.removesuffix("truth.nii.gz")
        truth_image = read_scan(truth_path)
        truth, mask, counted = array(truth_image), truth_image > 0, ...
        stripped_path = truth_path.with_name(f"{prefix}stripped.nii.gz")
        if stripped_path.exists():
            # IBSR labels the fluid in the sulci as grey matter, or not at all.
            stripped = array(read_scan(stripped_path))
            midpoint = (np.median(stripped[truth == 1]) + np.median(stripped[truth == 2])) / 2
            counted = ~(((truth == 2) & (stripped < midpoint)) | ((truth == 0) & (stripped > 0)))
            mask = read_scan(stripped_path) > 0
        score = partial(_tissue_scores, truth, counted)
        for path in sorted({*truth_path.parent.glob(f"{prefix}*")} - {truth_path, stripped_path}):
            group = path.parent.name
            if "_t2" not in path.name and any(part in f"{group}/{path.name}" for part in wanted):
                scan = read_scan(path)
                yield Case(f"{group}, mask given", path.name, scan, mask, score)
                yield Case(f"{group}, whole head", path.name, scan, None, score)


def _tissue_scores(truth, counted, outcome):
    found, wanted = array(outcome.labels)[counted], truth[counted]
    return {name: dice(found == n, wanted == n) for n, name in enumerate(("CSF", "GM", "WM"), 1)}
