"""Notices what cannot be a head's MRI: another modality, or a voxel size in other units."""

import numpy as np

from ..caution import Caution
from ..errors import InputError

_NAMES = {"CT": "CT", "PT": "PET", "NM": "SPECT"}  # by DICOM's codes
# In Hounsfield units.
_AIR, _AROUND_AIR, _ABOVE_AIR, _SOFT_TISSUE, _BONE = -1000, 100, -500, 150, 300
_HEAD_MM = (50.0, 700.0)  # from a fetal brain to a head with its shoulders
_ANY_BRAIN_MM = (2.0, 700.0)  # from a mouse's
_ADULT_MM = (120.0, 450.0)
_TYPICAL_MM = 200.0
_UNITS = {"metres": 1000.0, "micrometres": 0.001}
_NEAR_UNITS = {"centimetres": 10.0, "tenths of a millimetre": 0.1}


def not_mri(what: str) -> InputError:
    return InputError(f"The scan is {what}. BrainSeg needs a structural MRI: T1, T2, FLAIR or PD.")


def refuse_other_modalities(code: str, stored: np.ndarray) -> None:
    if code in _NAMES:
        raise not_mri(f"a {_NAMES[code]}, by its header")
    sample = stored[:: 1 + len(stored) // 40, ::3, ::3].astype(float)
    if np.mean(np.abs(sample - _AIR) < _AROUND_AIR) < 0.03:
        return
    head = sample[sample > _ABOVE_AIR]
    if head.size and np.mean(np.abs(head) < _SOFT_TISSUE) > 0.4 and np.mean(head > _BONE) > 0.01:
        raise not_mri("a CT: its air, soft tissue and bone are in Hounsfield units")


def mm_per_unit(extent: float, has_mask: bool) -> tuple[float, tuple[Caution, ...]]:
    """The factor that makes a scan's longest side believable, and a warning unless it is 1.

    With a mask the scan may be a small animal's, so only sizes that no brain has are corrected.
    """
    least, most = _ANY_BRAIN_MM if has_mask else _HEAD_MM
    if least <= extent <= most:
        return 1.0, ()
    opening = f"By its header the scan is {extent:.6g} mm across, which no human head is."
    closing = "Check the header's voxel size and units."
    if _ANY_BRAIN_MM[0] <= extent < least:
        closing += " For a small animal, give a mask."
    for units, (low, high) in ((_UNITS, (least, most)), (_NEAR_UNITS, _ADULT_MM)):
        for name, factor in units.items():
            if low <= extent * factor <= high:
                reading = f"Its voxel size was read as {name}."
                return factor, (Caution("wrong_units", f"{opening} {reading} {closing}"),)
    guess = f"It was taken to be {_TYPICAL_MM:.0f} mm, so volumes are only a guess."
    return _TYPICAL_MM / extent, (Caution("wrong_units", f"{opening} {guess} {closing}"),)
