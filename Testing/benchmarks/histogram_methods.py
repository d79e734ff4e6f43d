"""The tables on the pages of the four histogram methods.

python -m Testing.benchmarks.histogram_methods [DATA_FOLDER]
"""

import sys
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from BrainSegLogic.methods.fuzzy_entropy.entropy import BINS, entropy_minima, fuzzy_entropy
from BrainSegLogic.methods.thresholding.levels import count_levels
from BrainSegLogic.parameters import CommonParameters
from BrainSegLogic.preparations import prepare
from BrainSegLogic.runtime.progress import Steps
from Testing.benchmarks.common import normal_phantom, print_table, run
from Testing.support import SHARED, array, dice, images_of, judge

VARIANTS = {
    "histogram-derivative": [{}, {"per_slice": True}],
    "fuzzy-entropy": [{}, {"inference": False}, {"gaussian_fit": True}],
    "gmm": [{}, {"variance": "separate"}, {"tolerance": 0}, {"enhance": True}],
    "kmeans": [{}, {"enhance": True}],
}
SLICES = (72, 74, 97, 110)
# Table 1 of Pérez et al., per slice: "Jaccard", precision and accuracy.
PUBLISHED = {
    "histogram-derivative": [
        (0.9760, 0.9699, 0.9551),
        (0.9767, 0.9713, 0.9566),
        (0.9763, 0.9707, 0.9540),
        (0.9873, 0.9932, 0.9702),
    ],
    "gmm": [
        (0.9801, 0.9727, 0.9626),
        (0.9817, 0.9750, 0.9657),
        (0.9838, 0.9765, 0.9683),
        (0.9878, 0.9930, 0.9712),
    ],
    "kmeans": [
        (0.9831, 0.9786, 0.9682),
        (0.9848, 0.9810, 0.9714),
        (0.9862, 0.9818, 0.9728),
        (0.9886, 0.9958, 0.9732),
    ],
}
BANDWIDTHS = (5, 10, 15, 40, 60)


def as_published(scan, data):
    return normal_phantom(scan, data, denoise=False, bias_correction=False)


def axial_slice(brain, index):
    """One slice of a preparation that changed no intensity. `index` counts in the input's grid."""
    k = index - brain.grid.box[0].start
    box = (slice(k, k + 1), *(slice(0, length) for length in brain.mask.shape[1:]))
    arrays = {name: getattr(brain, name)[box] for name in ("image", "mask", "parenchyma")}
    return replace(brain, **arrays, anatomy=None, grid=brain.grid.cropped(box))


def slice_scores(brain, truth, index, method, **parameters):
    """The paper's three measures, then Dice of CSF, GM and WM, for a slice segmented alone."""
    found = array(run(axial_slice(brain, index), method, **parameters).labels)[index]
    wanted = array(truth)[index]
    return (
        np.mean(found == wanted),
        np.mean([np.mean(wanted[found == label] == label) for label in (1, 2, 3)]),
        np.mean((found == wanted)[wanted > 0]),
        *(dice(found == label, wanted == label) for label in (1, 2, 3)),
    )


def minima_by_bandwidth(brain):
    """In the input's intensities."""
    levels = count_levels(brain.image, brain.mask, BINS)
    minima = (entropy_minima(fuzzy_entropy(levels.counts, width)) for width in BANDWIDTHS)
    return [brain.scale.to_input(levels.intensity(found)) for found in minima]


def setting_name(parameters):
    return ", ".join(f"`{key}={value}`".lower() for key, value in parameters.items()) or "defaults"


def print_slice_tables(data):
    brain, truth = as_published("noise0_bias0", data)
    header = ["Setting", "Slice", "Agreement", "Precision", "Accuracy", "Dice CSF / GM / WM"]
    for method, published in PUBLISHED.items():
        rows = []
        for parameters in [{}] if method == "histogram-derivative" else [{}, {"enhance": True}]:
            for index, theirs in zip(SLICES, published, strict=True):
                ours = slice_scores(brain, truth, index, method, **parameters)
                beside = [f"{a:.4f} ({b:.4f})" for a, b in zip(ours[:3], theirs, strict=True)]
                overlap = " / ".join(f"{value:.3f}" for value in ours[3:])
                rows.append([setting_name(parameters), index, *beside, overlap])
        print_table(f"{method}: single slices (the paper's figure in brackets)", header, rows)


def print_bandwidth_table(data):
    brain, _ = as_published("noise3_bias20", data)
    of_slice, of_volume = map(minima_by_bandwidth, (axial_slice(brain, 97), brain))
    rows = []
    for bandwidth, *both in zip(BANDWIDTHS, of_slice, of_volume, strict=True):
        cells = [(len(found), ", ".join(f"{x:.0f}" for x in found)) for found in both]
        rows.append([bandwidth, *cells[0], *cells[1]])
    header = ["Δb", "Minima, slice 97", "At", "Minima, volume", "At"]
    print_table("fuzzy-entropy: minima against bandwidth", header, rows)


def group_scores(group, data, variants):
    """Per method and setting, a row of scores for each scan. Each scan is prepared once."""
    rows = defaultdict(list)
    for case in judge().cases(group, data):
        brain = prepare(images_of(case.image, case.mask), CommonParameters(), Steps())
        for method, settings in variants.items():
            for parameters in settings:
                start = time.perf_counter()
                result = run(brain, method, **parameters)
                seconds = time.perf_counter() - start
                scores = case.score(array(result.labels)) | {"seconds": seconds}
                rows[method, setting_name(parameters)].append(scores)
    return rows


def print_group_tables(data):
    brainweb, ibsr = (group_scores(group, data, VARIANTS) for group in ("brainweb", "ibsr"))

    def means(rows, *tissues):
        return " / ".join(f"{np.mean([row[tissue] for row in rows]):.3f}" for tissue in tissues)

    header = ["Setting", "BrainWeb CSF / GM / WM", "IBSR GM / WM", "Seconds"]
    for method, settings in VARIANTS.items():
        rows = []
        for name in map(setting_name, settings):
            simulated, real = brainweb[method, name], ibsr[method, name]
            seconds = f"{np.median([row['seconds'] for row in simulated]):.2f}"
            rows.append(
                [name, means(simulated, "CSF", "GM", "WM"), means(real, "GM", "WM"), seconds]
            )
        print_table(f"{method}: whole brains", header, rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else SHARED / "data"
    if not (folder / "brainweb").is_dir():
        sys.exit(f"There are no evaluation scans in {folder}. Give their folder.")
    print_slice_tables(folder)
    print_bandwidth_table(folder)
    print_group_tables(folder)
