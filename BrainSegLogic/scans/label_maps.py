"""Tells label maps from scans, and turns other programs' label numbers into BrainSeg's."""

from collections.abc import Mapping

import numpy as np

from ..errors import InputError
from ..labels.freesurfer import STRUCTURE_OF, TISSUE_OF
from ..labels.structures import CORTEX, OTHER_LESION, OUTER_CSF, WHITE_MATTER
from ..labels.tissues import TISSUES, WM
from .levels import sample_of

LabelMapping = Mapping[int, int | str]  # a reference's number -> "CSF", "GM", "WM" or their label

_RIGHT_CEREBRUM = (WHITE_MATTER.right, CORTEX.right)
# Of all that is labelled. In aseg that number is a millilitre or two; in SynthSeg, hundreds.
_LEAST_SULCAL_SHARE = 0.02
_NAMES = {tissue.key: tissue.number for tissue in TISSUES}


def looks_like_labels(voxels: np.ndarray) -> bool:
    """Whether working voxels have only a few values, or lie in patches of one value."""
    sample = sample_of(voxels)
    values = np.unique(sample[sample > 0])
    if not 8 < len(values) < 3000:
        return len(values) <= 8
    level, shares = sample[sample > 0].mean(), []
    for axis in np.flatnonzero(np.array(voxels.shape) > 1):
        lines = np.moveaxis(voxels, axis, -1)
        lines = lines[:: 1 + lines.shape[0] // 32, :: 1 + lines.shape[1] // 32]
        equal = lines[..., 1:] == lines[..., :-1]
        # A scan that was enlarged by repeating voxels has whole planes without a change.
        counted = (lines[..., 1:] > level) & ~equal.all(axis=(0, 1))
        shares.append(equal[counted].mean() if counted.any() else 1.0)
    return bool(np.median(shares) > (0.5 if len(values) <= 64 else 0.7))


def tissue_labels(numbers: np.ndarray, mapping: LabelMapping | None) -> np.ndarray:
    """A uint8 array of 1 CSF, 2 GM and 3 WM, from a reference's whole numbers."""
    if mapping is None and numbers.min() >= 0 and numbers.max() <= WM:
        return numbers.astype(np.uint8)
    values, counts = np.unique(numbers, return_counts=True)
    table = _recognised(values, counts) if mapping is None else _checked(mapping)
    labels = np.array([table.get(value, 0) for value in values.tolist()], np.uint8)
    if not labels.any():
        raise InputError(
            f"The mapping names none of the reference's labels ({_listed(values)}). Check it."
        )
    return labels[np.searchsorted(values, numbers)]


def structure_numbers(numbers: np.ndarray) -> np.ndarray | None:
    """BrainSeg's structures and `SIDELESS_WHITE`; None unless it is FreeSurfer's."""
    if numbers.max() <= WM:
        return None
    values, counts = np.unique(numbers, return_counts=True)
    if not _is_freesurfers(values, counts):
        return None
    structures = np.array([STRUCTURE_OF.get(value, 0) for value in values.tolist()])
    return structures.astype(np.min_scalar_type(structures.max()))[np.searchsorted(values, numbers)]


def lacks_sulcal_csf(structures: np.ndarray) -> bool:
    outer = np.count_nonzero(structures == OUTER_CSF)
    return bool(outer < _LEAST_SULCAL_SHARE * np.count_nonzero(structures))


def _is_freesurfers(values: np.ndarray, counts: np.ndarray) -> bool:
    known = counts[np.isin(values, [*TISSUE_OF, OTHER_LESION])].sum() / counts[values != 0].sum()
    return bool(known > 0.97 and np.isin(_RIGHT_CEREBRUM, values).any())


def _recognised(values: np.ndarray, counts: np.ndarray) -> Mapping[int, int]:
    if _is_freesurfers(values, counts):
        return TISSUE_OF
    raise InputError(
        f"The reference has the labels {_listed(values)}, not 1 CSF, 2 GM and 3 WM. Give a mapping "
        "such as --reference-labels 10=CSF,20=GM,30=WM, or mapping={10: 'CSF', ...} in Python."
    )


def _checked(mapping: LabelMapping) -> dict[int, int]:
    if not isinstance(mapping, Mapping):
        raise InputError(f"The mapping must be a dictionary like {{10: 'CSF'}}, not {mapping!r}.")
    table: dict[int, int] = {}
    for number, tissue in mapping.items():
        name = str(tissue).strip().upper()
        label = int(name) if name.isdecimal() else _NAMES.get(name)
        if not isinstance(number, int | float | np.number) or label is None or label > 255:
            raise InputError(
                f"The mapping cannot take {number!r} to {tissue!r}. Map each of the reference's "
                "numbers to CSF, GM or WM."
            )
        table[number] = label
    return table


def _listed(values: np.ndarray) -> str:
    shown = ", ".join(f"{value:.10g}" for value in values[values != 0][:12])
    return shown + (" and more" if np.count_nonzero(values) > 12 else "")
