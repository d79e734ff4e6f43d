"""What each paper's own mechanism adds: python -m Testing.benchmarks.mechanisms [DATA_FOLDER]"""

from functools import partial

import numpy as np

from BrainSegLogic.methods.ant_colony.parameters import AntColonyParameters
from BrainSegLogic.methods.ant_colony.segmentation import decide, first_pheromones, heuristics
from Testing.benchmarks.common import folders, normal_phantom, prepared, print_table, run, slashed
from Testing.support import array, dice, judge


def nearest_mean(brain):
    nearest = np.abs(brain.image[..., None] - brain.model.means.astype("f4")).argmin(axis=-1)
    return brain.grid.image(np.where(brain.parenchyma, nearest + 1, brain.mask).astype(np.uint8))


def plain_product(brain):
    rules = AntColonyParameters()
    fields = first_pheromones(brain, rules) * heuristics(brain, rules)
    return brain.grid.image(decide(fields, brain))


def labels_by(method, brain, **parameters):
    return run(brain, method, **parameters).labels


ants, cuts, fuzzy = (
    partial(labels_by, method) for method in ("ant-colony", "supervoxel-graphcut", "fuzzy-entropy")
)
NEAREST, PRODUCT = "Nearest fitted mean", "First pheromone × heuristic, no ants"
BLIND = "Blind ants, `alpha=0 beta=0`"
ABLATIONS = {
    "ant-colony": {
        PRODUCT: plain_product,
        BLIND: partial(ants, alpha=0, beta=0),
        "The same with `trail_weight=0`": partial(ants, alpha=0, beta=0, trail_weight=0),
        "Steered by the heuristic alone, `alpha=0`": partial(ants, alpha=0),
        "Defaults": ants,
    },
    "supervoxel-graphcut": {
        "Regions alone, `smoothness=0 atlas_weight=0`": partial(cuts, smoothness=0, atlas_weight=0),
        "With the boundary term, `atlas_weight=0`": partial(cuts, atlas_weight=0),
        "With the atlas, `smoothness=0`": partial(cuts, smoothness=0),
        "Defaults": cuts,
    },
    "fuzzy-entropy": {
        "Thresholds alone, `inference=false`": partial(fuzzy, inference=False),
        "Defaults": fuzzy,
    },
}


def traced_brains(data):
    """Each with its tissues; voxels above 3 are not scored."""
    people = judge("score_people")
    for path in sorted(data.glob("people/traced/*_t1.nii.gz")):
        brain = prepared(path)
        grid = brain.grid.image(brain.mask.view(np.uint8))
        truth = people.on_grid(path.with_name(path.name.replace("_t1", "_labels")), grid)
        yield brain, people.TISSUE[truth]


def noisy_brains(data, **common):
    brain, truth = normal_phantom("noise9_bias40", data, **common)
    return [(brain, array(truth))]


def mean_dice(label, brains):
    """Of GM and WM."""
    found = ((array(label(brain)), truth) for brain, truth in brains)
    return np.mean([[dice((a == n) & (b <= 3), b == n) for n in (2, 3)] for a, b in found], axis=0)


def main():
    data, _ = folders(__doc__)
    sets = {
        "Traced (6)": list(traced_brains(data)),
        "9 % noise": noisy_brains(data),
        "The same, `denoise=false`": noisy_brains(data, denoise=False),
    }

    def row(name, label):
        return [name, *(slashed(mean_dice(label, brains)) for brains in sets.values())]

    nearest = row(NEAREST, nearest_mean)
    for method, ablations in ABLATIONS.items():
        rows = [nearest, *(row(*each) for each in ablations.items())]
        print_table(method, ["Dice GM / WM", *sets], rows)


if __name__ == "__main__":
    main()
