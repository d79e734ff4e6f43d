"""Refuses scans that are no MRI, by their header or by their units."""

import numpy as np

from ..errors import InputError

_NAMES = {"CT": "CT", "PT": "PET", "NM": "SPECT"}  # by DICOM's codes
# In Hounsfield units.
_AIR, _AROUND_AIR, _ABOVE_AIR, _SOFT_TISSUE, _BONE = -1000, 100, -500, 150, 300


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
