"""Lesions that came, grew, shrank or went: where one FLAIR or T2 is brighter than the other."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import SimpleITK as sitk

from ..anatomy.lesions import SMALLEST_ML, sites_of
from ..errors import InputError
from ..imaging.components import connected_components
from ..imaging.filters import Lattice, gaussian_mm
from ..imaging.intensity import SD_PER_MAD
from ..imaging.morphology import dilate, erode
from ..imaging.sampling import warp_affine, warp_displaced
from ..labels.changes import BRIGHTER, DIMMER, GONE, GROWN, KINDS, NEW, SHRUNK, WAY_OF
from ..labels.structures import WHITE_MATTER
from ..labels.tissues import WM
from ..measure.lesions import lesions_at
from .displacement import STIFF, WAYS
from .matching import Pair
from .overlay import Overlay

# By way and by whether the other visit has a lesion there too.
_KIND_OF = {
    (BRIGHTER, False): NEW,
    (BRIGHTER, True): GROWN,
    (DIMMER, True): SHRUNK,
    (DIMMER, False): GONE,
}

# Differences against healthy white matter, and in standard deviations of the noise.
_EDGE, _PEAK = (0.1, 2.5), (0.15, 4.5)
_OF_PEAK = 0.2  # a bright lesion's glow is not part of it
_BRIGHT, _PLAINLY_LESION = 1.15, 1.35  # against healthy white matter
_BLUR_MM = 0.5
_CLEAR_OF_FLUID_MM = 1.6
_SLIP_MM = 1.2  # of a border, that the stiff displacement may have left
_TOUCH_MM = 1.6


@dataclass(frozen=True)
class LesionChange:
    image: sitk.Image  # on the later scan's grid
    listed: list[dict[str, Any]]  # like a result's `lesion_list`
    pair: Pair  # the scans that they were read from, in units of healthy white matter
    is_from_seconds: bool
    ways: np.ndarray  # `BRIGHTER` or `DIMMER`, on the same lattice
    centres_mm: list[np.ndarray]  # within each of those listed, on that lattice


def lesion_change(overlay: Overlay) -> LesionChange:
    met, lattice, later = overlay.met(STIFF), overlay.lattice, overlay.visits[1]
    before, after = (each.structures[::2, ::2, ::2] for each in met.labels)
    white = np.isin(before, WHITE_MATTER) & (before == after) & overlay.healthy[::2, ::2, ::2]
    both = met.pair.before[::2, ::2, ::2] + met.pair.after[::2, ::2, ::2]
    level = _middle(both[white]) / 2
    pair = Pair(*(each / np.float32(level) for each in met.pair))
    gain = gaussian_mm(pair.after - pair.before, _BLUR_MM, lattice.spacing_mm)
    noise_sd = SD_PER_MAD * _middle(np.abs(gain[::2, ::2, ::2][white]))
    tissue = np.logical_and(*(each.is_tissue | each.is_lesion for each in met.labels))
    clear = erode(tissue, _CLEAR_OF_FLUID_MM, lattice.spacing_mm)

    ways, kinds = np.zeros(lattice.shape, np.uint8), np.zeros(later.anatomy.lattice.shape, np.uint8)
    for way, order in ((BRIGHTER, np.s_[::-1]), (DIMMER, np.s_[:])):
        (bright, dim), (in_bright, in_dim) = pair[order], met.labels[order]
        # The network misses small lesions, but vessels lie outside the white matter.
        likely = clear & (in_bright.is_lesion | ((in_dim.tissues == WM) & (bright > _BRIGHT)))
        signed = gain if way == BRIGHTER else -gain
        found = _patches(signed, dim, tissue & (bright > 1), likely, noise_sd, lattice)
        if found.any():
            ways[found] = way
            known = in_dim.is_lesion | (found & (dim > _PLAINLY_LESION))
            found, known = (_on_later(each, met.displacement, overlay) for each in (found, known))
            _write_kinds(kinds, way, found, known, later.anatomy.lattice)

    sites = sites_of(kinds, later.anatomy.pose, later.anatomy.lattice, None)
    listed = lesions_at(sites, dict(enumerate(KINDS, 1)), later.run)
    from_ras = overlay.to_scans[1].inverse @ later.run.brain.to_ras.inverse
    places = {way: lattice.points_mm(ways == way) for way in (BRIGHTER, DIMMER)}
    centres_mm = [
        _nearest(places[WAY_OF[each["kind"]]], (from_ras.matrix @ (*each["centre_mm"], 1))[:3])
        for each in listed
    ]
    numbers = np.array([0, *map(WAY_OF.get, KINDS)], np.uint8)[kinds]
    image = later.run.brain.grid.image(numbers)
    return LesionChange(image, listed, pair, bool(later.anatomy.second), ways, centres_mm)


def _nearest(points_mm: np.ndarray, centre_mm: np.ndarray) -> np.ndarray:
    """The centre of a rim of growth lies outside it."""
    return points_mm[:, np.linalg.norm(points_mm.T - centre_mm, axis=1).argmin()]


def _middle(values: np.ndarray) -> float:
    if not np.isfinite(values).any():
        raise InputError(
            "The scans share no healthy white matter to compare lesions with. Give whole heads."
        )
    return float(np.nanmedian(values))


def _patches(
    gain: np.ndarray,
    dim: np.ndarray,
    possible: np.ndarray,
    likely: np.ndarray,
    noise_sd: float,
    lattice: Lattice,
) -> np.ndarray:
    """The pieces that have a clear peak in a likely place, which no slipped border explains."""
    edge, peak = (max(least, sds * noise_sd) for least, sds in (_EDGE, _PEAK))
    found = possible & (gain > edge)
    index = np.flatnonzero(found)
    values = gain.ravel()[index]
    piece = connected_components(found, by_corners=True)[0].ravel()[index]
    tops = np.zeros(piece.max(initial=0) + 1, np.float32)
    np.maximum.at(tops, piece, values)
    found.ravel()[index] = values > _OF_PEAK * tops[piece]
    piece = connected_components(found, by_corners=True)[0].ravel()[index]
    is_peak = values > peak + _SLIP_MM * _slopes_at(dim, index, lattice)
    has_peak = np.bincount(piece, is_peak & likely.ravel()[index]) > 0
    is_large = np.bincount(piece) * np.prod(lattice.spacing_mm) >= 1000 * SMALLEST_ML
    found.ravel()[index] &= (has_peak & is_large)[piece]
    return found


def _slopes_at(volume: np.ndarray, index: np.ndarray, lattice: Lattice) -> np.ndarray:
    steps, values = np.array(volume.strides) // volume.itemsize, volume.ravel()
    slopes = [
        (values.take(index + step, mode="clip") - values.take(index - step, mode="clip")) / (2 * mm)
        for step, mm in zip(steps, lattice.spacing_mm, strict=True)
    ]
    return np.linalg.norm(slopes, axis=0)


def _on_later(region: np.ndarray, displacement: np.ndarray, overlay: Overlay) -> np.ndarray:
    moved = warp_displaced(region.astype(np.float32), displacement, -WAYS[1], overlay.lattice)
    later = overlay.visits[1].anatomy.lattice
    return warp_affine(moved, overlay.lattice, overlay.to_scans[1].inverse, later) > 0.5


def _write_kinds(
    kinds: np.ndarray, way: int, found: np.ndarray, known: np.ndarray, lattice: Lattice
) -> None:
    """As places in `KINDS`, from 1. Specks that the resampling has broken off are left out."""
    piece = connected_components(found, by_corners=True)[0][found]
    touches = np.bincount(piece, dilate(known, _TOUCH_MM, lattice.spacing_mm)[found]) > 0
    alone, beside = (1 + KINDS.index(_KIND_OF[way, each]) for each in (False, True))
    is_large = np.bincount(piece) * np.prod(lattice.spacing_mm) >= 500 * SMALLEST_ML
    kinds[found] = (np.where(touches, beside, alone) * is_large)[piece]
