"""The sample head at 2 mm, and later visits drawn from it."""

from functools import cache

import numpy as np
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import read_scan, segment
from BrainSegLogic.runtime.shipped import sample_head
from BrainSegLogic.samples.drawn_loss import with_drawn_loss
from Testing.support import array, like

FLAIR, T2 = (15, 95, 75), (200, 95, 70)  # the levels of CSF, GM and WM


@cache
def head():
    return sitk.BinShrink(sitk.Cast(read_scan(sample_head()), sitk.sitkFloat32), [2, 2, 2])


@cache
def result():
    return segment(head())


@cache
def aged_result():
    return segment(aged()[0])


def later(scan=None, **drawn):
    return with_drawn_loss(scan or head(), result().labels, result().structures, **drawn)


@cache
def aged():
    """With its true change."""
    return later(loss=2)


@cache
def rescan():
    return later(loss=0)[0]


@cache
def enhanced_result():
    """Some of the fluid is as bright as vessels are after gadolinium."""
    labels, values = array(result().labels), array(head())
    vessels = (labels == 1) & (ndimage.gaussian_filter(_noise(labels.shape), 1) > 0.2)
    return segment(later(painted(head(), vessels, 2 * np.median(values[labels == 3])), loss=0)[0])


def _noise(shape):
    return np.random.default_rng(1).standard_normal(shape)


def ball(centre_ras, radius_mm):
    places = array(sitk.PhysicalPointSource(sitk.sitkVectorFloat32, *_grid(head())))
    return np.linalg.norm(places * [-1, -1, 1] - centre_ras, axis=-1) < radius_mm


def _grid(image):
    return image.GetSize(), image.GetOrigin(), image.GetSpacing(), image.GetDirection()


def painted(scan, region, brightness):
    share = ndimage.gaussian_filter(region.astype("f4"), 0.4)
    return like((array(scan) * (1 - share) + share * brightness).astype("f4"), scan)


def repainted(brightness, lesions=()):
    """Other levels of CSF, GM and WM, and bright balls (centre, radius)."""
    fractions = (array(result().maps[name]) for name in ("csf", "gm", "wm"))
    brain = sum(level * each for level, each in zip(brightness, fractions, strict=True))
    scan = like(np.where(array(result().labels) > 0, brain, array(head()) / 2).astype("f4"), head())
    for each in lesions:
        scan = painted(scan, ball(*each), 1.8 * brightness[2])
    noise = 1.5 * _noise(brain.shape)
    return like(np.abs(array(scan) + noise).astype("f4"), scan)


def codes(change):
    return [each.code for each in change.warnings]
