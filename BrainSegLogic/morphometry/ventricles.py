"""Evans' index and the callosal angle, in planes that are set by the two commissures."""

from dataclasses import replace

import numpy as np

from ..anatomy.answer import Answer
from ..anatomy.regions import Region
from ..imaging.filters import Lattice
from ..imaging.transforms import Affine, Space
from .brain_stem import ANTERIOR_COMMISSURE, POSTERIOR_COMMISSURE
from .sections import Section, Unclear, last_crossing

_LATERAL, _CAVITY = [Region.LATERAL_VENTRICLE], range(Region.OUTER_CSF, len(Region))
# In front of the interventricular foramina.
_FRONTAL_HORNS = Lattice((41, 36, 101), (1.0,) * 3, (0.0, 27.0, -50.0), Space.ACPC)
_AXIAL = Lattice((1, 211, 181), (1.0,) * 3, (0.0, -90.0, -90.0), Space.ACPC)
_CORONAL = Lattice((141, 1, 201), (0.5, 1.0, 0.5), (0.0, 0.0, -50.0), Space.ACPC)
_SLAB = replace(_CORONAL, shape=(141, 7, 201), origin_mm=(0.0, -3.0, -50.0))
# A horn's tip may be thinner than the network's voxels, so it is sought at a low share. That share
# lies so far beyond a plain wall.
_TIP, _BEYOND_MM = 0.15, 1.0
_NEARLY_MM = 0.5  # slices that are so near the greatest width share in the choice
_FAINT = 0.1, 0.5  # between these shares, a slit comes to count
_ROOF = 0.2, 0.95  # of the way from the midline to its highest point


def acpc_pose(pose: Affine, stem: Affine) -> Affine:
    """Rigid. The whole brain gives the directions, and its stem the posterior commissure."""
    up, _, _ = pose.linear.T
    forward = pose.linear[:, :2] @ (ANTERIOR_COMMISSURE - POSTERIOR_COMMISSURE)
    right = np.cross(up, forward)
    axes = np.column_stack([np.cross(forward, right), forward, right])
    origin = stem.linear[:, :2] @ POSTERIOR_COMMISSURE + stem.shift
    matrix = np.column_stack([axes / np.linalg.norm(axes, axis=0), origin])
    return Affine(Space.ACPC, pose.target, matrix)


def _ends_mm(shares: np.ndarray, level: float, lattice: Lattice) -> np.ndarray:
    """(2, k, j): each row's leftmost and rightmost edge, on a lattice about the midline."""
    ends = np.array([last_crossing(each, level) for each in (shares[..., ::-1], shares)])
    return (ends * lattice.spacing_mm[2] + lattice.origin_mm[2]) * [[[-1]], [[1]]]


def _widest(ends_mm: np.ndarray, plane: Lattice) -> np.ndarray:
    """The two outermost points among a plane's ends."""
    rows = np.nanargmin(ends_mm[0]), np.nanargmax(ends_mm[1])
    forward = plane.positions_mm(1)[list(rows)]
    return np.column_stack([[plane.origin_mm[0]] * 2, forward, ends_mm[(0, 1), rows]])


def evans_index(answer: Answer, pose: Affine) -> Section:
    """The frontal horns' greatest width, over the skull's greatest inner width in that plane."""
    horns = _FRONTAL_HORNS
    ends = _ends_mm(answer.share_on(_LATERAL, pose, horns), _TIP, horns)
    ends -= np.sign(ends) * _BEYOND_MM
    left, right = np.nan_to_num(ends * [[[-1]], [[1]]]).max(axis=2)
    widths = (left + right) * (np.minimum(left, right) > 0)
    if not widths.any():
        raise Unclear("a frontal horn cannot be made out")
    up = np.average(horns.positions_mm(0), weights=np.exp((widths - widths.max()) / _NEARLY_MM))
    plane = replace(_AXIAL, origin_mm=(float(up), *_AXIAL.origin_mm[1:]))
    skull = _widest(_ends_mm(answer.share_on(_CAVITY, pose, plane), 0.5, plane)[:, 0], plane)
    tips = _widest(ends[:, widths.argmax()], horns)
    for line in (tips, skull):
        line[:, :2] = up, line[:, 1].mean()
    inner, outer = (float(np.ptp(each[:, 2])) for each in (tips, skull))
    return Section(inner / outer, plane, pose, f"{inner:.0f} / {outer:.0f} mm", [tips, skull])


def callosal_angle(answer: Answer, pose: Affine) -> Section:
    """Between the lateral ventricles' roofs, in the coronal plane of the posterior commissure."""
    shares = answer.share_on(_LATERAL, pose, _SLAB).mean(axis=1).T
    right, peaks = _CORONAL.positions_mm(2), shares.max(axis=1, keepdims=True)
    roof = last_crossing(shares / np.maximum(peaks, 1e-3), 0.5) * _CORONAL.spacing_mm[0]
    roof, sureness = np.nan_to_num(roof), np.interp(peaks[:, 0], _FAINT, (0, 1))
    fits, reaches = [], []
    for outward in (-right, right):
        weights = sureness * (outward > 0)
        if weights.sum() < 4:
            raise Unclear("a lateral ventricle is too narrow to show its roof")
        reach = np.average(outward, weights=weights * np.exp(roof - roof[weights > 0].max()))
        within_mm = np.minimum(outward - _ROOF[0] * reach, _ROOF[1] * reach - outward)
        weights *= np.clip(within_mm / 2 + 0.5, 0, 1)
        fits.append(np.polyfit(right, roof, 1, w=np.sqrt(weights)))
        reaches.append(reach)
    (left_slope, left_height), (right_slope, right_height) = fits
    angle = 180 - np.degrees(np.arctan(right_slope) - np.arctan(left_slope))
    meet = np.clip((left_height - right_height) / max(right_slope - left_slope, 0.05), -8, 8)
    lines = [
        np.array([(np.polyval(fit, x), 0, x) for x in (meet, 1.6 * side * reach)])
        for fit, side, reach in zip(fits, (-1, 1), reaches, strict=True)
    ]
    return Section(float(angle), _CORONAL, pose, "", lines)
