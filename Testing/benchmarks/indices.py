"""The subregions against FreeSurfer's, and how steady and how sensitive the indices are.

python -m Testing.benchmarks.indices
"""

import sys

import numpy as np

from BrainSegLogic import read_scan, segment
from BrainSegLogic.imaging.transforms import moved
from BrainSegLogic.measure.indices import MIDBRAIN_PONS, SECTIONS
from BrainSegLogic.scans.grid import Grid
from Testing.benchmarks.centiles import AGE, at_2_mm
from Testing.benchmarks.common import print_table
from Testing.support import SHARED, array, dice, judge

PEOPLE = ("01", "05", "06", "10")


def with_flat_midbrain(scan, clean, mm=5.0):
    """Its top is lost to fluid, as in progressive supranuclear palsy."""
    whole, box, lattice = Grid.of(scan), clean.brain.grid.box, clean.brain.anatomy.lattice
    section = SECTIONS[MIDBRAIN_PONS].need(clean)
    to_stem = section.pose.inverse.matrix @ lattice.to_mm
    index = np.indices(lattice.shape, np.float32).reshape(3, -1)
    up, forward, right = moved(to_stem, index).reshape(3, *lattice.shape)
    top = section.plane.points_mm(section.areas[0] > 0.5)[0].max() - 0.035 * forward**2
    lost = np.clip(up - top + mm * np.exp(-((forward / 9) ** 2) - (right / 7) ** 2) + 0.5, 0, 1)
    lost *= (up < top + 2) & (np.abs(right) < 6) & (np.abs(forward - 1) < 9)
    voxels = whole.array(scan).astype(np.float32)
    fluid = np.median(array(scan)[np.isin(array(clean.structures), (4, 43))])
    voxels[box] -= lost * np.maximum(voxels[box] - fluid, 0)
    return whole.image(voxels)


def figures_of(person):
    cases, path = judge("patient_cases"), SHARED / "data/people/freesurfer"
    scan, truth = (read_scan(path / f"{person}_{each}.nii.gz") for each in ("t1", "labels"))
    clean, truth = segment(scan), array(truth)
    found = {"Dice": dice(array(clean.subregions) > 250, (truth > 250) & (truth < 256))}
    found |= clean.indices
    for name, other in (("2 mm", at_2_mm(scan)), ("tilted", cases.tilted(scan))):
        indices = segment(other).indices
        found |= {f"{name}, %: {k}": 100 * (indices[k] / v - 1) for k, v in clean.indices.items()}
    found["hydrocephalus"] = segment(cases.hydrocephalus(scan)).indices["evans_index"]
    for name, ill, key in (
        ("atrophic", cases.atrophic_hippocampus(scan), "Left-hippocampal_occupancy"),
        ("flat", with_flat_midbrain(scan, clean), "midbrain_pons_ratio"),
    ):
        result = segment(ill)
        found |= {name: result.indices[key], f"{name}: centile": result.centiles(AGE)[key]}
    return found


def infarct_in_mni(person):
    """Dice with where the clean scan's warp puts it: as it is found, and with its mask."""
    cases = judge("patient_cases")
    scan = read_scan(SHARED / f"data/people/freesurfer/{person}_t1.nii.gz")
    ill, mask = cases.old_infarct(scan), cases.old_infarct(scan, truth=True)
    results = segment(scan), segment(ill), segment(ill, lesions=mask)
    right, *others = (array(each.to_mni(mask)) > 0 for each in results)
    return {name: dice(e, right) for name, e in zip(("infarct", "with mask"), others, strict=True)}


def main():
    found = [figures_of(each) | infarct_in_mni(each) for each in PEOPLE]
    rows = [[key, *(f"{each[key]:.3g}" for each in found)] for key in found[0]]
    print_table("Indices", ["Figure", *PEOPLE], rows)


if __name__ == "__main__":
    sys.path.append(str(SHARED))
    main()
