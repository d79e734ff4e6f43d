"""The network's kernel beside PyTorch in float32: python -m Testing.benchmarks.convolution"""

import numpy as np
import torch

from BrainSegLogic.anatomy.frame import FRAME
from BrainSegLogic.anatomy.network import load_network, run_network
from BrainSegLogic.inference.layers import Layer, bordered, convolve, inner
from BrainSegLogic.runtime.limits import thread_count
from Testing.benchmarks.against_release import alternately
from Testing.benchmarks.common import print_table, timed
from Training.anatomy.model import WIDTHS, AnatomyNet


def seconds(*jobs):
    """The best of a few runs in a row, since PyTorch's threads spin on after its turn."""
    return alternately(lambda job: timed(job, repeats=5)[1], jobs, 7)


def layer_row(level, width):
    """PyTorch gets the better of its two memory layouts."""
    random, shape = np.random.default_rng(0), [length >> level for length in FRAME.shape]
    weights = random.normal(size=(3, 3, 3, width, width)).astype("f4")
    layer, source = Layer.of(weights, np.zeros(width)), bordered(shape, width)
    inner(source)[...] = random.random((*shape, width))
    last = torch.from_numpy(inner(source).copy())[None].permute(0, 4, 1, 2, 3)
    first, kernel = last.contiguous(), torch.from_numpy(weights).permute(4, 3, 0, 1, 2).contiguous()
    ours, *theirs = seconds(
        lambda: convolve(layer, source),
        lambda: torch.conv3d(last, kernel, padding=1).relu_(),
        lambda: torch.conv3d(first, kernel, padding=1).relu_(),
    )
    gflop = 2 * weights.size * np.prod(shape) / 1e9
    return [f"{width} channels, GFLOP/s", f"{gflop / ours:.0f}", f"{gflop / min(theirs):.0f}"]


@torch.no_grad()
def print_figures():
    torch.set_num_threads(thread_count())
    twin = AnatomyNet().to(memory_format=torch.channels_last_3d)
    inputs = torch.from_numpy(load_network().inputs.copy())
    image = np.random.default_rng(0).random(FRAME.shape, np.float32)
    whole = seconds(lambda: run_network(image), lambda: twin(inputs).regions.softmax(dim=0))
    rows = [layer_row(level, width) for level, width in enumerate(WIDTHS)]
    rows.append(["The whole network, seconds", *(f"{each:.2f}" for each in whole)])
    print_table("The network's kernel", ["", "BrainSeg", "PyTorch"], rows)


if __name__ == "__main__":
    print_figures()
