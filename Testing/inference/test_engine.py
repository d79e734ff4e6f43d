"""The kernels against plain numpy, with the tile of every kind of CPU."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from BrainSegLogic.inference import layers
from BrainSegLogic.inference.layers import Layer, bordered, convolve, inner, step_down, step_up
from BrainSegLogic.inference.tiles import TILES, tile_for
from BrainSegLogic.inference.unet import UNet
from BrainSegLogic.inference.weights import Weights
from Testing.inference.plain import plain_convolution, plain_unet

each_tile = pytest.mark.parametrize("tile", TILES.values(), ids=TILES)


def noise(shape, channels):
    features = bordered(shape, channels)
    inner(features)[...] = np.random.default_rng(1).normal(size=inner(features).shape)
    return features


def random_weights(inputs, widths, units, outputs, first_stride=1):
    """With a head on each level."""
    random, shapes = np.random.default_rng(0), {}
    for n, width in enumerate(widths):
        shapes[f"down{n}"] = (3, 3, 3, widths[n - 1] if n else inputs, width)
        shapes |= {f"encode{n}_{unit}": (3, 3, 3, width, width) for unit in range(units)}
        if n + 1 < len(widths):
            shapes[f"up{n}"] = (2, 2, 2, widths[n + 1], width)
            shapes[f"decode{n}"] = (3, 3, 3, width, width)
        shapes[f"head{n}"] = (width, outputs)
    arrays = {}
    for name, shape in shapes.items():
        arrays[name] = random.normal(0, np.prod(shape[:-1]) ** -0.5, shape)
        arrays[f"{name}_bias"] = random.normal(0.2, 0.2, shape[-1])
    heads = {f"head{n}": n for n in range(len(widths))}
    return Weights(arrays, {"heads": heads, "first_stride": first_stride}, {})


def check_unet(weights, inputs, tile=None):
    unet = UNet.of(weights, tile)
    features = unet.features(inputs)
    for name, expected in plain_unet(weights, inner(inputs)).items():
        found = unet.heads[name](features[unet.heads[name].level])
        assert found.shape == expected.shape
        np.testing.assert_allclose(found, expected, atol=1e-3)


@each_tile
@given(
    shape=st.tuples(st.integers(1, 9), st.integers(1, 4), st.integers(1, 25)),
    inputs=st.integers(2, 20),
    outputs=st.integers(1, 50),
    stride=st.sampled_from([1, 2]),
)
def test_a_convolution_of_any_size_agrees_with_the_plain_one(tile, shape, inputs, outputs, stride):
    random = np.random.default_rng(0)
    weights, bias = random.normal(size=(3, 3, 3, inputs, outputs)), random.normal(size=outputs)
    source = noise(shape, inputs)
    found = (convolve if stride == 1 else step_down)(Layer.of(weights, bias, tile=tile), source)
    expected = plain_convolution(inner(source), weights, bias, stride).clip(0)
    np.testing.assert_allclose(inner(found)[..., :outputs], expected, atol=1e-3)
    assert found.sum() == pytest.approx(expected.sum(), rel=1e-4), "border and padding stay zero"


@each_tile
def test_a_row_of_any_width_is_written_to_its_end_and_no_further(tile, monkeypatch):
    def fenced(shape):
        fences.append(np.zeros(np.prod(shape) + 4096, np.float32))
        return fences[-1][:-4096].reshape(shape)

    fences, layer = [], Layer.of(np.ones((3, 32)), np.ones(32), tile=tile)
    monkeypatch.setattr(layers, "_aligned", fenced)
    for width in range(1, 2 * tile.voxels + 2):
        assert (layers.project(layer, bordered((1, 1, width), 3)) == 1).all()
        assert not fences[-1][-4096:].any()


@each_tile
@given(
    cells=st.tuples(st.integers(1, 2), st.integers(1, 2), st.integers(1, 7)),
    inputs=st.integers(2, 5),
    widths=st.lists(st.integers(1, 50), min_size=1, max_size=3),
    units=st.integers(0, 2),
    outputs=st.integers(1, 70),
    first_stride=st.sampled_from([1, 2]),
)
@example(cells=(2, 2, 5), inputs=5, widths=[24, 48, 64], units=1, outputs=31, first_stride=2)
def test_any_unet_agrees_with_the_plain_one(
    tile, cells, inputs, widths, units, outputs, first_stride
):
    shape = np.multiply(cells, first_stride << len(widths) - 1)
    weights = random_weights(inputs, widths, units, outputs, first_stride)
    check_unet(weights, noise(shape, inputs), tile)


def test_numpys_default_integer_may_have_32_bits(monkeypatch):
    class NumpyOnWindows:
        """Before version 2: 64 bits only where they were asked for, or given."""

        def __getattr__(self, name):
            member = getattr(np, name)
            if name not in ("array", "zeros", "full", "arange", "prod"):
                return member

            def narrowed(*arguments, **options):
                made = member(*arguments, **options)
                is_named = any(each is np.int64 for each in (*arguments, *options.values()))
                return made.astype(np.int32) if made.dtype == np.int64 and not is_named else made

            return narrowed

    monkeypatch.setattr(layers, "np", NumpyOnWindows())
    check_unet(random_weights(2, [8, 16], 1, 3), noise((4, 4, 12), 2))


def test_sizes_that_do_not_fit_are_refused_before_a_kernel_runs():
    layer = Layer.of(np.ones((3, 3, 3, 4, 16)), np.ones(16))
    up = Layer.of(np.ones((2, 2, 2, 4, 16)), np.ones(16))
    source = noise((2, 2, 3), 4)
    for wrong in (
        lambda: convolve(layer, noise((2, 2, 3), 5)),
        lambda: convolve(layer, source, residual=True),
        lambda: convolve(Layer.of(np.ones((3, 3, 3, 1, 1)), np.ones(1)), noise((1, 1, 1), 1)),
        lambda: convolve(layer, source, spans=np.full((2, 2, 2), (0, 4))),
        lambda: step_down(layer, source.astype(float)),
        lambda: step_up(up, source, noise((4, 4, 5), 16)),
        lambda: UNet.of(random_weights(4, [8, 8], 0, 1)).features(source),
    ):
        with pytest.raises(ValueError, match=r"need|spans"):
            wrong()


@pytest.mark.parametrize(
    ("machine", "features", "registers", "lanes"),
    [
        ("x86_64", ["+sse4.2", "-avx"], 16, 4),
        ("AMD64", [""], 16, 4),
        ("x86_64", ["+avx", "+avx2", "-avx512f"], 16, 8),
        ("x86_64", ["+avx", "+avx512f"], 32, 16),
        ("arm64", ["+neon"], 32, 4),
    ],
)
def test_each_processor_gets_a_tile_that_fills_its_registers(machine, features, registers, lanes):
    tile = tile_for(machine, features)
    sums_and_weights = (tile.voxels + 1) * tile.blocks * layers.LANES // lanes
    assert registers * 2 // 3 <= sums_and_weights < registers


@given(seed=st.integers(0, 99), share=st.sampled_from([0.001, 0.01, 0.2]))
def test_wanted_voxels_are_exact_whatever_is_left_out(seed, share):
    unet, inputs = UNet.of(random_weights(3, [16, 16, 32], 1, 2)), noise((12, 12, 24), 3)
    wanted = np.random.default_rng(seed).random((12, 12, 24)) < share
    part, whole = (inner(unet.features(inputs, s)[0]) for s in (unet.spans_for(wanted), None))
    np.testing.assert_allclose(part[wanted], whole[wanted], atol=1e-4)


def test_spans_may_act_as_the_border():
    unet, inputs = UNet.of(random_weights(3, [16, 16], 1, 2)), noise((8, 8, 64), 3)
    spans = unet.spans_for(np.broadcast_to(np.arange(64) < 32, (8, 8, 64)))
    part, whole = (inner(unet.features(inputs, spans, sees)[0]) for sees in (False, True))
    np.testing.assert_allclose(part[:, :, :24], whole[:, :, :24], atol=1e-4)
    inner(inputs)[:, :, 33:] = 9
    again = inner(unet.features(inputs, spans, sees_beyond=False)[0])
    np.testing.assert_array_equal(again[:, :, :32], part[:, :, :32])
