"""The tables and the pheromone picture of docs/methods/ant-colony.md.

python -m Testing.benchmarks.ant_colony [DATA_FOLDER] [-o FOLDER]
"""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from BrainSegLogic import read_scan, segment
from BrainSegLogic.methods.ant_colony import detect_edges
from BrainSegLogic.methods.ant_colony.parameters import CLIQUES, MOMENTS, AntColonyParameters
from BrainSegLogic.methods.ant_colony.variation import local_variation
from BrainSegLogic.runtime.shipped import sample_head
from Testing.benchmarks.common import (
    folders,
    normal_phantom,
    print_defaults,
    print_table,
    run,
    save_small,
    slashed,
    timed,
)
from Testing.support import array, label_agreement, tissue_dice

# Table I of the paper, for CSF, GM and WM.
PUBLISHED = {
    "Sensitivity": (98.76, 99.98, 95.54),
    "Specificity": (91.35, 82.39, 82.19),
    "Accuracy": (99.38, 93.29, 96.26),
}


def rates(found, wanted):
    """The measures of Table I, in percent, for CSF, GM and WM."""
    pairs = [(found == label, wanted == label) for label in (1, 2, 3)]
    return {
        "Sensitivity": [100 * np.mean(ours[theirs]) for ours, theirs in pairs],
        "Specificity": [100 * np.mean(~ours[~theirs]) for ours, theirs in pairs],
        "Accuracy": [100 * np.mean(ours == theirs) for ours, theirs in pairs],
    }


def print_accuracy(data):
    brain, truth = normal_phantom("noise0_bias0", data)
    labels = run(brain, "ant-colony").labels
    found, wanted = array(labels), array(truth)
    columns = rates(found, wanted), rates(found[wanted > 0], wanted[wanted > 0]), PUBLISHED
    rows = [[name, *(slashed(column[name], 2) for column in columns)] for name in PUBLISHED]
    rows.append(["Mean accuracy", *(f"{np.mean(column['Accuracy']):.2f}" for column in columns)])
    header = ["%, CSF / GM / WM", "Whole grid", "Inside the brain", "Paper"]
    print_table("The paper's table", header, rows)
    other = run(replace(brain, seed=1), "ant-colony").labels
    print(
        f"\nAnother seed relabels {100 * (1 - label_agreement(labels, other)):.1f} % of the brain."
    )


def print_heuristics(data):
    brain, truth = normal_phantom("noise3_bias20", data)
    rows = []
    for name in (*MOMENTS, *CLIQUES):
        rules = AntColonyParameters(heuristic=name)
        alone = [
            timed(local_variation, brain.image, brain.spacing_mm, each, repeats=3)[1]
            for each in (replace(rules, neighbours=8), rules)
        ]
        result, seconds = timed(run, brain, "ant-colony", heuristic=name)
        cells = slashed(np.multiply(alone, 1000), 0), f"{seconds:.2f}"
        rows.append([f"`{name}`", slashed(tissue_dice(result.labels, truth)), *cells])
    header = ["Heuristic", "Dice CSF / GM / WM", "Its milliseconds, 2D / 3D", "Classifier seconds"]
    print_table("Moments against cliques", header, rows)


def draw_sample(path):
    scan = read_scan(sample_head())
    maps = segment(scan, "ant-colony").maps
    panels = {f"{key} pheromone": maps[f"pheromone_{key.lower()}"] for key in ("CSF", "GM", "WM")}
    panels["detect_edges"] = detect_edges(scan)
    figure = Figure((7.2, 2.4), dpi=100, facecolor="black", layout="constrained")
    for axes, (title, image) in zip(figure.subplots(1, 4), panels.items(), strict=True):
        axes.imshow(array(image)[85], cmap="gray", origin="lower", vmin=0, vmax=1)
        axes.set_title(title, color="white", fontsize=10)
        axes.set_axis_off()
    save_small(figure, path)


if __name__ == "__main__":
    data, output = folders(__doc__)
    print_defaults("ant-colony", data)
    print_accuracy(data)
    print_heuristics(data)
    draw_sample(output / "ant-colony-fields.png")
