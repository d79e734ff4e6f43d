"""Histograms whose valleys, shoulders and flanks are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from BrainSegLogic.methods.fuzzy_entropy import entropy
from BrainSegLogic.methods.histogram_derivative import (
    HistogramDerivativeParameters,
    find_valleys,
    pyramid,
)
from BrainSegLogic.methods.thresholding import flanks
from BrainSegLogic.methods.thresholding.levels import count_levels
from BrainSegLogic.methods.thresholding.valleys import merge_small_classes, peaks_and_valleys

LEVELS = np.arange(256)


def bells(*parts):
    """A histogram from (voxels, mean, sd)."""
    return sum(
        voxels * np.exp(-(((LEVELS - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
        for voxels, mean, sd in parts
    )


def by_derivative(counts, classes=3):
    return find_valleys(counts, HistogramDerivativeParameters(classes))[1]


def by_entropy(counts, classes=3):
    bandwidth = entropy.widen_bandwidth(counts, classes - 1, 0.03)
    return entropy.entropy_valleys(counts, bandwidth, classes - 1, 0.03)


either_paper = pytest.mark.parametrize("find", [by_derivative, by_entropy])


def test_the_pyramid_is_the_papers_example():
    assert pyramid(5).tolist() == [1, 2, 3, 4, 5, 4, 3, 2, 1]


def test_a_flat_stretch_turns_once_in_its_middle_or_not_at_all():
    peaks, valleys = peaks_and_valleys(np.array([0, 5, 3, 3, 1, 1, 1, 4, 4, 6, 2, 7, 0.0]))
    assert (peaks.tolist(), valleys.tolist()) == ([1, 9, 11], [5, 10])


def test_a_small_class_is_merged_across_its_higher_valley():
    counts = np.array([40, 3, 4, 1, 52.0])
    assert merge_small_classes(counts, counts, [1, 3], min_share=0.04) == [1, 3]
    assert merge_small_classes(counts, counts, [1, 3], min_share=0.06) == [3]


@either_paper
@given(first=st.integers(15, 45), gap=st.integers(20, 30), classes=st.integers(2, 4))
def test_equal_peaks_are_parted_in_the_middle(find, first, gap, classes):
    counts = bells(*((1e5, first + 2 * gap * n, 9) for n in range(classes)))
    assert find(counts, classes) == [first + gap + 2 * gap * n for n in range(classes - 1)]


@either_paper
@given(seed=st.integers(0, 1000))
def test_counting_noise_hardly_moves_the_valleys(find, seed):
    clean = bells((1e4, 50, 16), (4e4, 130, 16), (3e4, 200, 14))
    found = find(np.random.default_rng(seed).poisson(clean).astype(float))
    assert found == pytest.approx(peaks_and_valleys(clean)[1], abs=6)


@either_paper
def test_a_tiny_peak_is_no_class(find):
    assert find(bells((1e5, 40, 10), (1e5, 100, 10), (1e5, 160, 10), (3e3, 240, 3))) == [70, 130]


@either_paper
def test_of_too_many_valleys_the_deepest_stays(find):
    assert find(bells((1e5, 50, 10), (1e5, 80, 10), (1e5, 160, 10), (1e5, 190, 10)), 2) == [120]


@either_paper
@given(seed=st.integers(0, 1000))
def test_noise_on_a_single_peak_is_no_valley(find, seed):
    assert find(np.random.default_rng(seed).poisson(bells((2e4, 128, 40))).astype(float)) == []


@either_paper
def test_whole_number_intensities_make_no_false_valleys(find):
    image = np.random.default_rng(0).normal(100, 8, (40, 100, 100)).round().astype(np.float32)
    assert find(count_levels(image, image > 0, 256).counts) == []


def test_stray_voxels_do_not_squeeze_the_histogram():
    image = np.random.default_rng(0).random((20, 50, 50), np.float32)
    image[0, 0, :5] = 1e6
    levels = count_levels(image, image >= 0, 256)
    assert levels.centres[-1] < 1.1
    assert levels.counts.sum() == image.size - 5


def test_a_class_without_a_peak_is_cut_at_its_shoulder():
    counts = bells((2e4, 75, 28), (6e4, 135, 16), (5e4, 210, 9))
    (valley,) = by_derivative(counts)
    shoulder, _ = borders = flanks.complete_borders(counts, [valley], 2, 0.03)
    assert list(borders.values()) == [flanks.SHOULDER, flanks.VALLEY]
    assert shoulder == pytest.approx(100, abs=6)


def test_a_lone_symmetric_peak_is_cut_in_half():
    ((level, kind),) = flanks.complete_borders(bells((1e5, 120.5, 20)), [], 1, 0.03).items()
    assert (level, kind) == (120, flanks.SPLIT)


def test_a_step_down_to_a_low_plateau_is_cut_at_its_steep_flank():
    # The shoulder behind the step would leave the brighter class under its minimum share.
    counts = np.where(LEVELS < 20, 3000.0, 100.0) * (LEVELS < 60)
    ((level, kind),) = flanks.complete_borders(counts, [], 1, 0.06).items()
    assert kind == flanks.FLANK
    assert level == pytest.approx(19.5, abs=1)


def test_a_long_tail_is_cut_at_five_percent_of_the_height():
    counts = bells((35e3, 10, 1)) + (320 - 0.6 * LEVELS) * (LEVELS > 10)
    ((level, kind),) = flanks.complete_borders(counts, [], 1, 0.03).items()
    assert kind == flanks.FOOT
    assert counts[level] == pytest.approx(0.05 * gaussian_filter1d(counts, 3).max(), abs=2)


@given(
    filled=st.dictionaries(st.integers(0, 255), st.integers(1, 10**6), min_size=1),
    classes=st.integers(2, 8),
)
def test_any_histogram_gets_the_wanted_number_of_rising_borders(filled, classes):
    counts = np.zeros(256)
    counts[list(filled)] = list(filled.values())
    for find in (by_derivative, by_entropy):
        borders = list(flanks.complete_borders(counts, find(counts, classes), classes - 1, 0.03))
        assert len(borders) == classes - 1
        assert (np.diff([-1, *borders, 255]) > 0).all()
