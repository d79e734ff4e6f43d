"""The header of NIfTI-1 and NIfTI-2, and the one rule that chooses between qform and sform."""

import math
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..caution import Caution
from ..imaging.geometry import RAS_TO_LPS, bad_geometry, is_usable, largest_shift_vox, spacing_of
from .integrity import MAX_BYTES, damaged, header_bytes
from .notes import NO_ORIENTATION
from .provenance import Placement
from .spaces import SAME_VOXELS, Space

SCANNER = 1
MNI_152 = 4
# By the header's length: the offset and the struct code of each field.
LAYOUTS = {
    348: {
        "dim": (40, "8h"),
        "type": (70, "2h"),  # and bits per voxel
        "pixdim": (76, "4f"),
        "offset": (108, "f"),
        "scaling": (112, "2f"),
        "units": (123, "B"),
        "forms": (252, "2h18f"),
        "magic": (344, "3s"),
    },
    540: {
        "magic": (4, "3s"),
        "type": (12, "2h"),
        "dim": (16, "8q"),
        "pixdim": (104, "4d"),
        "offset": (168, "q"),
        "scaling": (176, "2d"),
        "forms": (344, "2i18d"),
        "units": (500, "i"),
    },
}
_SPACE_UNIT_BITS = 7
_MM_PER_UNIT = {1: 1000.0, 3: 0.001}


@dataclass(frozen=True)
class Header:
    length: int
    byte_order: str
    size: tuple[int, ...]
    type_code: int
    bits: int
    offset: int
    scaling: tuple[float, ...]  # slope and intercept
    placement: Placement | None  # None for Analyze


@dataclass(frozen=True)
class Position:
    affine: np.ndarray  # to LPS millimetres
    spaces: tuple[Space, ...] = ()
    notes: tuple[Caution, ...] = ()


def read_header(path: Path) -> Header:
    return parse_header(header_bytes(path, max(LAYOUTS)), path)


def parse_header(raw: bytes, name: Path | str) -> Header:
    for order in "<>":
        length = int.from_bytes(raw[:4], "little" if order == "<" else "big")
        if length in LAYOUTS and len(raw) >= length:
            break
    else:
        raise damaged(name, "it has no NIfTI or Analyze header")
    fields = {
        field: struct.unpack_from(order + code, raw, place)
        for field, (place, code) in LAYOUTS[length].items()
    }
    dim, (offset,), (code, bits) = fields["dim"], fields["offset"], fields["type"]
    if not 1 <= dim[0] <= 7 or not 0 <= offset < MAX_BYTES:
        raise damaged(name, "its header makes no sense")
    # Some programs leave the lengths of unused axes at 0.
    size = tuple(n or int(axis >= 3) for axis, n in enumerate(dim[1 : dim[0] + 1]))
    placement = None
    if fields["magic"][0] in (b"n+1", b"ni1", b"n+2", b"ni2"):
        units = fields["units"][0] & _SPACE_UNIT_BITS
        placement = Placement(fields["pixdim"], units, fields["forms"])
    return Header(length, order, size, code, bits, int(offset), fields["scaling"], placement)


def position_of(placement: Placement, size: tuple[int, ...], name: str) -> Position:
    """The sform, unless there is a qform that differs and the sform is not the scanner's.

    That is the choice that Slicer makes, and it keeps a template's scale out of the volumes.
    """
    hand, *steps = placement.pixdim
    lengths = (*size, 1, 1)[:3]
    # An axis of one voxel needs no size.
    spacing = np.abs([1 if n == 1 and not mm else mm for mm, n in zip(steps, lengths, strict=True)])
    mm = _MM_PER_UNIT.get(placement.units, 1.0)
    to_lps = RAS_TO_LPS * [mm, mm, mm, 1]
    q_code, s_code = map(int, placement.forms[:2])
    if max(q_code, s_code) <= 0:
        return Position(np.diag([*spacing * mm, 1]), notes=(NO_ORIENTATION,))
    qform = to_lps @ _qform(placement.forms[2:8], spacing * [1, 1, -1 if hand < 0 else 1])
    sform = to_lps @ np.reshape([*placement.forms[8:], 0, 0, 0, 1], (4, 4))
    if len(size) < 3 and not sform[:3, 2].any():
        sform[:3, 2] = np.cross(sform[:3, 0], sform[:3, 1]) / np.prod(spacing_of(sform)[:2])
    has_qform, has_sform = q_code > 0 and is_usable(qform), s_code > 0 and is_usable(sform)
    if not has_qform and not has_sform:
        raise bad_geometry(name)
    if not has_sform:
        return Position(qform, (Space(q_code, np.eye(4)),))
    if not has_qform:
        return Position(sform, (Space(s_code, np.eye(4)),), _doubt_about_size(sform, spacing * mm))
    if _agree(qform, sform, size):
        return Position(sform, (Space(s_code, np.eye(4)), Space(q_code, np.eye(4))))
    forms = [("qform", q_code, qform), ("sform", s_code, sform)]
    (chosen, code, affine), (_, other_code, other) = forms[::-1] if s_code == SCANNER else forms
    spaces = Space(code, np.eye(4)), Space(other_code, other @ np.linalg.inv(affine))
    return Position(affine, spaces, (_disagreement(chosen, affine, other),))


def _qform(numbers: tuple[float, ...], steps: np.ndarray) -> np.ndarray:
    vector = np.array(numbers[:3])
    square = float(vector @ vector)
    scalar = math.sqrt(1 - square) if 1 - square > 1e-7 else 0.0  # else half a turn, but rounded
    if not scalar:
        vector /= np.sqrt(square)
    cross = np.cross(np.eye(3), vector)
    affine = np.eye(4)
    affine[:3, :3] = (np.eye(3) + 2 * scalar * cross + 2 * cross @ cross) * steps
    affine[:3, 3] = numbers[3:]
    return affine


def _agree(qform: np.ndarray, sform: np.ndarray, size: tuple[int, ...]) -> bool:
    """As far as a qform can: it cannot hold the skew of a tilted gantry."""
    if largest_shift_vox(sform, qform, size) < SAME_VOXELS:
        return True
    ours, theirs = (form[:3, :3] / spacing_of(form) for form in (sform, qform))
    skew = np.abs(ours.T @ ours - np.eye(3)).max()
    return bool(
        largest_shift_vox(sform, qform, (1, 1, 1)) < SAME_VOXELS
        and np.linalg.norm(ours - theirs, axis=0).max() < 1.5 * skew
        and np.allclose(spacing_of(sform)[:2], spacing_of(qform)[:2], rtol=0.01)
    )


def _disagreement(chosen: str, affine: np.ndarray, other: np.ndarray) -> Caution:
    ratio = np.linalg.det(other) / np.linalg.det(affine)
    if ratio < 0:
        matter, advice = "left and right", "Check the sides against the original scan"
    elif abs(ratio - 1) > 0.01:
        matter = "the voxel size"
        advice = f"The other would make all volumes {ratio:.2f} times as large. Check the size"
    else:
        matter, advice = "the position", "Other programs may take the other. Check overlays"
    return Caution(
        "header_disagrees",
        f"The header's qform and sform disagree on {matter}, and the {chosen} was used. {advice}, "
        "and repair the header.",
    )


def _doubt_about_size(sform: np.ndarray, spacing: np.ndarray) -> tuple[Caution, ...]:
    if np.allclose(spacing_of(sform), spacing, rtol=0.01, atol=0):
        return ()
    used, stated = (" × ".join(f"{mm:.3g}" for mm in each) for each in (spacing_of(sform), spacing))
    return (
        Caution(
            "header_disagrees",
            f"The header's sform and pixdim disagree on the voxel size. The sform's {used} mm was "
            f"used, not {stated} mm. Check the size, and repair the header.",
        ),
    )
