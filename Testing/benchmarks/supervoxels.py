"""The tables of docs/methods/supervoxel-graphcut.md, and the paper's curves on IBSR.

python -m Testing.benchmarks.supervoxels [DATA_FOLDER] [-o FOLDER]
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import SimpleITK as sitk
from matplotlib.figure import Figure
from skimage import segmentation as skimage_segmentation

from BrainSegLogic.methods.supervoxel_graphcut.distortion import intensity_loss, undersegmentation
from BrainSegLogic.methods.supervoxel_graphcut.segmentation import (
    SupervoxelParameters,
    find_regions,
    label_regions,
)
from BrainSegLogic.methods.supervoxel_graphcut.slic import slic
from BrainSegLogic.runtime.shipped import sample_head
from Testing.benchmarks.common import (
    folders,
    prepared,
    print_defaults,
    print_table,
    save_small,
    slashed,
    timed,
)

AS_PUBLISHED = SupervoxelParameters(compactness=30.0, atlas_weight=0.0)
KINDS, CUTS = ("2d", "3d"), ("slice", "volume")
REDUCTIONS = (5, 14, 50, 200)
COMPACTNESSES = (10, 30, 100)
REDUCTION_OF_FIGURE_3A = 33  # 2000 superpixels in a slice of 256 × 256


def quiet(done):
    pass


def ibsr_brains(data):
    """Neither denoised nor corrected, as in the paper; with their truth."""
    for path in sorted(data.glob("ibsr/*_truth.nii.gz")):
        scan = path.with_name(path.name.replace("truth", "stripped"))
        brain = prepared(scan, denoise=False, bias_correction=False)
        yield brain, brain.grid.array(sitk.ReadImage(str(path)))


def measure(brain, truth, cuts=CUTS, **settings):
    parameters = replace(AS_PUBLISHED, **settings)
    regions, seconds = timed(find_regions, brain, parameters, quiet)
    voxels = math.prod(brain.grid.size)
    row = undersegmentation(regions, truth, voxels) | intensity_loss(regions, brain.image, voxels)
    row["slic seconds"] = seconds
    for cut in cuts:
        (labels, _, _), seconds = timed(
            label_regions, brain, regions, replace(parameters, cut=cut), quiet
        )
        ours, theirs = labels == 3, truth == 3
        row[f"{cut} jaccard"] = np.count_nonzero(ours & theirs) / np.count_nonzero(ours | theirs)
        row[f"{cut} seconds"] = seconds
    return row


def sweep(brains):
    """Means over the scans, by ("C", kind, reduction) and ("m", kind, compactness)."""
    rows = defaultdict(list)
    for brain, truth in brains:
        voxels = measure(brain, truth, reduction=1)
        for kind in KINDS:
            rows["C", kind, 1].append(voxels)
            for reduction in REDUCTIONS:
                row = measure(brain, truth, regions=kind, reduction=reduction)
                rows["C", kind, reduction].append(row)
            for m in COMPACTNESSES:
                settings = {"reduction": REDUCTION_OF_FIGURE_3A, "compactness": m}
                rows["m", kind, m].append(measure(brain, truth, (), regions=kind, **settings))
    return {
        key: {name: np.mean([row[name] for row in scans]) for name in scans[0]}
        for key, scans in rows.items()
    }


def both_ways(row, name):
    return slashed((row[f"{name}_grid_percent"], row[f"{name}_percent"]), 1)


def print_sweep(means):
    voxels, rows = means["C", "3d", 1], []
    for kind, reduction in [("3d", 1), *((kind, c) for kind in KINDS for c in REDUCTIONS)]:
        row = means["C", kind, reduction]
        rows.append(
            [
                kind if reduction > 1 else "voxels",
                reduction,
                both_ways(row, "undersegmentation"),
                both_ways(row, "afl"),
                slashed(row[f"{cut} jaccard"] for cut in CUTS),
                slashed(voxels[f"{cut} jaccard"] - row[f"{cut} jaccard"] for cut in CUTS),
                slashed((row[f"{step} seconds"] for step in ("slic", *CUTS)), 2),
            ]
        )
    header = ["Regions", "C", "U %, grid / brain", "AFL %, grid / brain"]
    header += ["WM Jaccard, slice / volume", "Its loss", "Seconds, SLIC / slice / volume"]
    print_table("Against the reduction C", header, rows)
    rows = [
        [m, *(both_ways(means["m", kind, m], "undersegmentation") for kind in KINDS)]
        for m in COMPACTNESSES
    ]
    print_table(
        "Against the compactness m", ["m", *(f"U %, {k}, grid / brain" for k in KINDS)], rows
    )


def draw_curves(means, path):
    figure = Figure((13, 7.5), dpi=90, layout="constrained")
    by_m, by_c, loss, jaccard, cut_time, slic_time = figure.subplots(2, 3).ravel()
    reductions = (1, *REDUCTIONS)
    for kind, colour in zip(KINDS, ("C0", "C1"), strict=True):

        def draw(axes, against, name, style, label, kind=kind, colour=colour):
            xs = reductions if against == "C" else COMPACTNESSES
            ys = [means[against, kind, x][name] for x in xs]
            axes.plot(xs, ys, style, color=colour, marker="o", label=f"{kind}{label}")
            axes.set(xscale="log", xlabel="Reduction C" if against == "C" else "Compactness m")
            axes.legend()

        for suffix, style, label in (("_grid", "-", ", whole grid"), ("", "--", ", brain")):
            draw(by_m, "m", f"undersegmentation{suffix}_percent", style, label)
            draw(by_c, "C", f"undersegmentation{suffix}_percent", style, label)
            draw(loss, "C", f"afl{suffix}_percent", style, label)
        for cut, style in zip(CUTS, ("--", "-"), strict=True):
            draw(jaccard, "C", f"{cut} jaccard", style, f", {cut} cut")
            draw(cut_time, "C", f"{cut} seconds", style, f", {cut} cut")
        draw(slic_time, "C", "slic seconds", "-", "")
    titles = "U %", "U %", "AFL %", "White matter Jaccard", "Seconds of cuts", "Seconds of SLIC"
    for axes, title in zip(figure.axes, titles, strict=True):
        axes.set_title(title)
    figure.savefig(path)


def against_scikit_image(brain, truth, reduction, compactness=30.0):
    """(regions, U inside the brain, seconds) of ours and of theirs, on the brain's whole box."""
    image = brain.image * brain.mask * np.float32(255 / brain.model.means.max())
    spacing = np.array(brain.spacing_mm)
    theirs, their_seconds = timed(
        skimage_segmentation.slic,
        image,
        n_segments=image.size // reduction,
        # scikit-image scales intensities to 0..1, and measures its grid interval in voxels.
        compactness=compactness / np.ptp(image),
        spacing=spacing / spacing.prod() ** (1 / 3),
        channel_axis=None,
    )
    everywhere, same_count = np.ones(image.shape, bool), image.size / theirs.max()
    ours, seconds = timed(
        slic, image, everywhere, brain.spacing_mm, same_count, compactness, repeats=2
    )
    return [
        (
            int(regions.max()),
            undersegmentation(regions * brain.mask, truth, image.size)["undersegmentation_percent"],
            time,
        )
        for regions, time in ((ours, seconds), (theirs, their_seconds))
    ]


def print_against_scikit_image(brain, truth):
    found = against_scikit_image(brain, truth, reduction=27)
    rows = [
        [name, count, f"{error:.1f}", f"{seconds:.2f}"]
        for name, (count, error, seconds) in zip(("BrainSeg", "scikit-image"), found, strict=True)
    ]
    print_table("Against scikit-image", ["SLIC", "Regions", "U %, brain", "Seconds"], rows)


def draw_sample(path):
    brain = prepared(sample_head())
    window = np.s_[len(brain.image) // 2, -110:, :80]
    grey = np.clip(brain.image[window] * brain.mask[window] / brain.model.means.max(), 0, 1)
    figure = Figure((6.6, 3.1), dpi=100, facecolor="black", layout="constrained")
    cases = ("2d", 14), ("2d", 75), ("3d", 200)
    for axes, (kind, reduction) in zip(figure.subplots(1, 3), cases, strict=True):
        parameters = SupervoxelParameters(regions=kind, reduction=reduction)
        regions = find_regions(brain, parameters, quiet)[window]
        picture, regions = (np.kron(plane, np.ones((5, 5), int)) for plane in (grey, regions))
        picture = np.dstack([picture] * 3)
        picture[(regions != np.roll(regions, 1, 0)) | (regions != np.roll(regions, 1, 1))] = 1, 0, 0
        axes.imshow(picture[1:, 1:], origin="lower")
        axes.set_title(f"{kind}, C = {reduction}", color="white", fontsize=10)
        axes.set_axis_off()
    save_small(figure, path)


if __name__ == "__main__":
    data, output = folders(__doc__)
    print_defaults("supervoxel-graphcut", data)
    brains = list(ibsr_brains(data))
    means = sweep(brains)
    print_sweep(means)
    draw_curves(means, output / "supervoxel-curves.png")
    print_against_scikit_image(*brains[0])
    draw_sample(output / "supervoxel-regions.png")
