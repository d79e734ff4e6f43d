"""A U-Net in plain numpy."""

import numpy as np


def plain_convolution(features, weights, bias, stride=1):
    padded = np.pad(features, [(1, 1)] * 3 + [(0, 0)])
    return bias + sum(
        padded[k:, j:, i:][tuple(slice(0, n, stride) for n in features.shape[:3])]
        @ weights[k, j, i]
        for k, j, i in np.ndindex(weights.shape[:3])
    )


def unfolded(coarse):
    """(k, j, i, 2, 2, 2, channels) on a lattice twice as fine."""
    fine = coarse.transpose(0, 3, 1, 4, 2, 5, 6)
    return fine.reshape(*np.multiply(coarse.shape[:3], 2), -1)


def plain_unet(weights, features):
    """Each head's outputs."""
    w = {name: each.astype("f4") for name, each in weights.arrays.items()}

    def layer(name, features, stride=1):
        return plain_convolution(features, w[name], w[f"{name}_bias"], stride)

    levels = []
    while f"down{(level := len(levels))}" in w:
        stride = 2 if level else weights.layout.get("first_stride", 1)
        features = layer(f"down{level}", features, stride).clip(0)
        for name in sorted(name for name in w if name[:-1] == f"encode{level}_"):
            features = (features + layer(name, features)).clip(0)
        levels.append(features)
    for level in reversed(range(len(levels) - 1)):
        up = unfolded(np.tensordot(features, w[f"up{level}"], (3, 3))) + w[f"up{level}_bias"]
        features = (levels[level] + up).clip(0)
        levels[level] = features = (features + layer(f"decode{level}", features)).clip(0)
    heads = weights.layout["heads"].items()
    return {name: levels[level] @ w[name] + w[f"{name}_bias"] for name, level in heads}
