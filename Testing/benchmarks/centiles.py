"""How well the reference is calibrated, and which figures carry over to other scans.

python -m Testing.benchmarks.centiles results/cohort.csv HEADS, from a batch of the reference's
people, and a folder with the seven heads of Foerde et al. and their participants.tsv.
"""

import csv
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from BrainSegLogic import read_scan, segment
from BrainSegLogic.normative.centiles import CENTILE, Z, centile_cells
from BrainSegLogic.normative.cohort import healthy_in, norms_of
from BrainSegLogic.normative.curve import terms_of
from BrainSegLogic.normative.model import shipped_norms
from BrainSegLogic.normative.phenotypes import cells_of
from BrainSegLogic.normative.ranking import asked_as, ranking_of
from BrainSegLogic.options import Option
from BrainSegLogic.runtime.shipped import sample_head
from Testing.benchmarks.common import print_table
from Testing.support import SHARED, judge

FOLDS = 10
AGE = 35  # of the other scanners' heads, whose ages are not known
FINE = ("people/freesurfer/*_t1.nii.gz", "heads/t1_3tesla.nii.gz", "ibsr/*_head.nii.gz")
COARSE = ("heads/t1_with_neck.nii.gz", "people/healthy/coil_t1.nii.gz")
NOT_SHIPPED = ("gm_ml", "wm_ml", "thickness_mm", "lh-temporal_volume_ml", "Pons", "Medulla")
NOT_SHIPPED += ("corpus_callosum",)


def cross_validated(healthy):
    """By figure, each person's centile and z-score under curves that were fitted without them."""
    found, people = {}, healthy.people
    for fold in range(FOLDS):
        rest = [each for n, each in enumerate(people) if n % FOLDS != fold]
        norms = norms_of(healthy._replace(people=rest), "fold")
        for n in range(fold, len(people), FOLDS):
            age, sex, icv_ml, figures = people[n]
            terms = terms_of(np.array([age]), np.array(icv_ml), [sex])
            for key in norms.curves:
                ranks = found.setdefault(key, np.full((len(people), 2), np.nan))
                ranks[n] = norms.curve_for(key, sex).rank(figures[key], terms)
    return found


def at_2_mm(scan):
    scan, spacing = sitk.Cast(scan, sitk.sitkFloat32), np.array(scan.GetSpacing())
    size = (scan.GetSize() * spacing / 2).astype(int).tolist()
    origin = scan.TransformContinuousIndexToPhysicalPoint(((2 / spacing - 1) / 2).tolist())
    grid = size, sitk.Transform(), sitk.sitkLinear, origin, [2.0] * 3, scan.GetDirection()
    return sitk.Resample(scan, *grid)


def ranks_of(result, norms=None, column=Z, person=(AGE,)):
    run = asked_as(result, result.request.with_person(*person), norms)
    cells = centile_cells(cells_of(run, Option.CORTEX), ranking_of(run), Option.CORTEX)
    return {key: row[column.key] for key, row in cells.items()}


def _found(patterns):
    return [path for each in patterns for path in sorted((SHARED / "data").glob(each))]


def _of_known_age(folder):
    with (folder / "participants.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if (path := folder / f"{row['participant_id']}_T1w.nii.gz").exists():
                yield segment(path), (float(row["age"]), row["sex"])


def _spread(z):
    return f"{np.nanmean(z):+.1f} ± {np.nanstd(z, ddof=1):.1f}"


def main(cohort, heads):
    keys = [*shipped_norms().curves, *NOT_SHIPPED]
    healthy = healthy_in(cohort, keys)
    ranks, norms = cross_validated(healthy), norms_of(healthy, "all")
    norms = replace(norms, basis=replace(norms.basis, voxel_mm=0))  # or thickness is not ranked
    ages = [each.age_years for each in healthy.people]
    aged = [ranks_of(result, norms, person=person) for result, person in _of_known_age(heads)]
    others, shifts, atrophic, is_healthy = [], [], [], []
    for path in (sample_head(), *_found(FINE), *_found(COARSE)):
        scan = read_scan(path)
        own = ranks_of(segment(scan), norms)
        if np.isnan(own["brain"]):
            print(f"{path.name} is not ranked.")
            continue
        others.append([own[key] for key in keys])
        is_healthy.append("people" in path.parts)
        if max(scan.GetSpacing()) < 1.05:
            for first in (0, 1):  # both ways in which the voxels can be paired
                coarse = ranks_of(segment(at_2_mm(scan[first:, first:, first:])), norms)
                shifts.append([coarse[key] - own[key] for key in keys])
            ill = segment(judge("patient_cases").atrophic_hippocampus(scan))
            atrophic.append(ranks_of(ill, None, CENTILE)["Left-Hippocampus"])
    others, shifts, is_healthy = np.array(others), np.abs(shifts), np.array(is_healthy)
    outside = {key: 100 * np.mean(np.abs(ranks[key][:, 0] - 50) > 45) for key in keys}
    rows = [
        [
            key,
            f"{outside[key]:.0f}",
            f"{np.corrcoef(ages, ranks[key][:, 0])[0, 1]:+.2f}",
            f"{shifts[:, n].mean():.2f} ({shifts[:, n].max():.2f})",
            _spread([each[key] for each in aged]),
            _spread(others[is_healthy, n]),
            _spread(others[~is_healthy, n]),
        ]
        for n, key in enumerate(keys)
    ]
    headings = ["Figure", "Outside, %", "r with age", f"1 against 2 mm ({len(shifts)})"]
    headings += [f"Known ages ({len(aged)})", f"People ({sum(is_healthy)})"]
    print_table("Centiles", [*headings, f"Others ({sum(~is_healthy)})"], rows)
    print(f"Outside, of all shipped: {np.mean([outside[k] for k in shipped_norms().curves]):.1f} %")
    print("Centiles of the atrophic hippocampus:", np.round(atrophic, 3))


if __name__ == "__main__":
    sys.path.append(str(SHARED))
    main(*map(Path, sys.argv[1:])) if len(sys.argv) == 3 else sys.exit(__doc__)
