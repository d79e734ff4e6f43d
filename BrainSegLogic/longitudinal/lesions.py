"""Lesions that came, grew, shrank or went: where one FLAIR or T2 is brighter than the other."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import SimpleITK as sitk

from ..anatomy.lesions import SMALLEST_ML, sites_of
from ..errors import InputError
from ..imaging.components import connected_components
from ..imaging.filters import Lattice, gaussian_mm, resample
from ..imaging.intensity import SD_PER_MAD
from ..imaging.morphology import dilate, erode
from ..imaging.sampling import warp_affine, warp_displaced
from ..imaging.transforms import moved
from ..labels.changes import BRIGHTER, DIMMER, GONE, GROWN, KINDS, NEW, SHRUNK, WAY_OF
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
_CREST = 15.0  # the highest ripple near the brain's edge, against those of the deep white matter
_WAS_TISSUE = (0.8, 1.2)  # the other scan's brightness: neither fluid nor a lesion that is blurred
# A peak against the opposite differences around it. More is asked with the strength of the ripples.
_AROUND_MM, _OVER_TROUGHS, _PER_RIPPLE = 5.0, (4.0, 7.0), 0.003
_CORE, _LEAST_CLEAR = 0.6, 0.5  # of a piece's peak; and the share of that which is clear of fluid
_BLUR_MM = 0.5
_CLEAR_OF_FLUID_MM = 1.6
_SLIP_MM = 1.2  # of a border, that the stiff displacement may have left
_TOUCH_MM = 1.6
CLOSE_UP_MM, _WHITE = 40.0, 1.125  # its least width; its white, against the brightest tissue


@dataclass(frozen=True)
class LesionChange:
    image: sitk.Image  # on the later scan's grid
    listed: list[dict[str, Any]]  # like a result's `lesion_list`
    pair: Pair  # the scans that they were read from, in units of healthy white matter
    is_from_seconds: bool
    ways: np.ndarray  # `BRIGHTER` or `DIMMER`, on the same lattice
    close_ups: list[np.ndarray]  # of those listed
    height_mm: float | None  # of the largest, on that lattice
    # Points, (3, n), in the later scan's RAS.
    inside_mm: np.ndarray  # one for each of those listed
    changed_mm: np.ndarray
    present_mm: np.ndarray  # of the later visit's lesions


def lesion_change(overlay: Overlay, ripples: float) -> LesionChange:
    met, lattice, later = overlay.met(STIFF), overlay.lattice, overlay.visits[1]
    white = overlay.white[::2, ::2, ::2]
    both = met.pair.before[::2, ::2, ::2] + met.pair.after[::2, ::2, ::2]
    level = _middle(both[white]) / 2
    pair = Pair(*(each / np.float32(level) for each in met.pair))
    gain = gaussian_mm(pair.after - pair.before, _BLUR_MM, lattice.spacing_mm)
    noise_sd = SD_PER_MAD * _middle(np.abs(gain[::2, ::2, ::2][white]))
    tissue = np.logical_and(*(each.is_tissue | each.is_lesion for each in met.labels))
    clear = erode(tissue, _CLEAR_OF_FLUID_MM, lattice.spacing_mm)
    least_peak = max(_PEAK[0], _PEAK[1] * noise_sd)
    over_troughs = np.float32(np.clip(ripples / _PER_RIPPLE, *_OVER_TROUGHS))
    troughs = _troughs(gain, tissue & ~overlay.lesions, lattice)

    ways, kinds = np.zeros(lattice.shape, np.uint8), np.zeros(later.anatomy.lattice.shape, np.uint8)
    for way, order in ((BRIGHTER, np.s_[::-1]), (DIMMER, np.s_[:])):
        (bright, dim), (in_bright, in_dim) = pair[order], met.labels[order]
        # The network misses small lesions, but vessels lie outside the white matter.
        is_bright = bright > max(_BRIGHT, 1 + _CREST * ripples)
        likely = clear & (in_bright.is_lesion | ((in_dim.tissues == WM) & is_bright))
        likely &= (dim > _WAS_TISSUE[0]) & (dim < _WAS_TISSUE[1])
        signed = gain if way == BRIGHTER else -gain
        likely &= signed > over_troughs * troughs[way]
        found = tissue & (bright > 1) & (signed > max(_EDGE[0], _EDGE[1] * noise_sd))
        _keep_lesions(found, signed, dim, likely, clear, least_peak, lattice)
        if found.any():
            ways[found] = way
            known = in_dim.is_lesion | (found & (dim > _PLAINLY_LESION))
            found, known = (_on_later(each, met.displacement, overlay) for each in (found, known))
            _write_kinds(kinds, way, found, known, later.anatomy.lattice)

    sites = sites_of(kinds, later.anatomy.pose, later.anatomy.lattice, None)
    listed = lesions_at(sites, dict(enumerate(KINDS, 1)), later.run)
    to_ras = later.run.brain.to_ras @ overlay.to_scans[1]
    places, from_ras = {way: lattice.points_mm(ways == way) for way in troughs}, to_ras.inverse
    inside_mm = [
        _nearest(places[WAY_OF[each["kind"]]], (from_ras.matrix @ (*each["centre_mm"], 1))[:3])
        for each in listed
    ]
    shown = _WHITE * float(np.nanpercentile(both[tissue[::2, ::2, ::2]], 99)) / (2 * level)
    close_ups = [
        _close_up(pair, shown, ways, lattice, point, each["volume_ml"])
        for point, each in zip(inside_mm, listed, strict=True)
    ]
    numbers = np.array([0, *map(WAY_OF.get, KINDS)], np.uint8)[kinds]
    return LesionChange(
        image=later.run.brain.grid.image(numbers),
        listed=listed,
        pair=pair,
        is_from_seconds=bool(later.anatomy.second),
        ways=ways,
        close_ups=close_ups,
        height_mm=float(inside_mm[0][0]) if listed else None,
        inside_mm=moved(to_ras.matrix, np.reshape(inside_mm, (-1, 3)).T),
        changed_mm=moved(to_ras.matrix, np.hstack(list(places.values()))),
        present_mm=moved(to_ras.matrix, lattice.points_mm(met.labels[1].is_lesion)),
    )


def _close_up(
    pair: Pair, white: float, ways: np.ndarray, lattice: Lattice, point_mm: np.ndarray, ml: float
) -> np.ndarray:
    """Axial squares of before and after, from 0 to 1, and of the ways."""
    k, *centre = (np.abs(lattice.positions_mm(n) - mm).argmin() for n, mm in enumerate(point_mm))
    width_mm = max(CLOSE_UP_MM, 30 * ml ** (1 / 3))
    reach = np.rint(width_mm / 2 * lattice.per_mm[1:]).astype(int)
    planes = np.nan_to_num([pair.before[k] / white - 0.25, pair.after[k] / white - 0.25, ways[k]])
    box = tuple(map(slice, centre, centre + 2 * reach + 1))
    return np.pad(planes, np.r_[0, reach][:, None])[(slice(None), *box)].copy()


def _nearest(points_mm: np.ndarray, centre_mm: np.ndarray) -> np.ndarray:
    """The centre of a rim of growth lies outside it."""
    return points_mm[:, np.linalg.norm(points_mm.T - centre_mm, axis=1).argmin()]


def _middle(values: np.ndarray) -> float:
    if not np.isfinite(values).any():
        raise InputError(
            "The scans share no healthy white matter to compare lesions with. Give whole heads."
        )
    return float(np.nanmedian(values))


def _troughs(gain: np.ndarray, healthy: np.ndarray, lattice: Lattice) -> dict[int, np.ndarray]:
    """By way: the usual size of the differences that go the other way nearby.

    Ripples and the ghosts of flow have troughs beside their crests, and a lesion has none.
    """
    sparse, coarse = np.s_[::2, ::2, ::2], lattice.every(2)
    known = healthy[sparse] & np.isfinite(gain[sparse])
    values = np.where(known, gain[sparse], 0)
    weight, *sums = (
        gaussian_mm(each, _AROUND_MM, coarse.spacing_mm)
        for each in (known, np.minimum(values, 0) ** 2, np.maximum(values, 0) ** 2)
    )
    sizes = (resample(np.sqrt(2 * each / (weight + 1e-3)), coarse, lattice) for each in sums)
    return dict(zip((BRIGHTER, DIMMER), sizes, strict=True))


def _keep_lesions(
    found: np.ndarray,
    gain: np.ndarray,
    dim: np.ndarray,
    likely: np.ndarray,
    clear: np.ndarray,
    peak: float,
    lattice: Lattice,
) -> None:
    """The pieces that have a clear peak in a likely place, which no slipped border explains.

    Flow brightens the cisterns and the brain's rim, so a piece's core must lie mostly `clear`.
    """
    index = np.flatnonzero(found)
    values = gain.ravel()[index]
    piece = connected_components(found, by_corners=True)[0].ravel()[index]
    tops = np.zeros(piece.max(initial=0) + 1, np.float32)
    np.maximum.at(tops, piece, values)
    found.ravel()[index] = values > _OF_PEAK * tops[piece]
    in_core = values > _CORE * tops[piece]
    piece = connected_components(found, by_corners=True)[0].ravel()[index]
    is_peak = values > peak + _SLIP_MM * _slopes_at(dim, index, lattice)
    has_peak = np.bincount(piece, is_peak & likely.ravel()[index]) > 0
    is_large = np.bincount(piece) * np.prod(lattice.spacing_mm) >= 1000 * SMALLEST_ML
    is_inner = np.bincount(piece, in_core * (clear.ravel()[index] - _LEAST_CLEAR)) >= 0
    found.ravel()[index] &= (has_peak & is_large & is_inner)[piece]


def _slopes_at(volume: np.ndarray, index: np.ndarray, lattice: Lattice) -> np.ndarray:
    steps, values = np.array(volume.strides) // volume.itemsize, volume.ravel()
    slopes = [
        (values.take(index + step, mode="clip") - values.take(index - step, mode="clip")) / (2 * mm)
        for step, mm in zip(steps, lattice.spacing_mm, strict=True)
    ]
    return np.linalg.norm(slopes, axis=0)


def _on_later(region: np.ndarray, displacement: np.ndarray, overlay: Overlay) -> np.ndarray:
    back = warp_displaced(region.astype(np.float32), displacement, -WAYS[1], overlay.lattice)
    later = overlay.visits[1].anatomy.lattice
    return warp_affine(back, overlay.lattice, overlay.to_scans[1].inverse, later) > 0.5


def _write_kinds(
    kinds: np.ndarray, way: int, found: np.ndarray, known: np.ndarray, lattice: Lattice
) -> None:
    """As places in `KINDS`, from 1. Specks that the resampling has broken off are left out."""
    piece = connected_components(found, by_corners=True)[0][found]
    touches = np.bincount(piece, dilate(known, _TOUCH_MM, lattice.spacing_mm)[found]) > 0
    alone, beside = (1 + KINDS.index(_KIND_OF[way, each]) for each in (False, True))
    is_large = np.bincount(piece) * np.prod(lattice.spacing_mm) >= 500 * SMALLEST_ML
    kinds[found] = (np.where(touches, beside, alone) * is_large)[piece]
