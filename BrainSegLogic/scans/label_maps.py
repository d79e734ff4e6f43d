"""Tells label maps from scans, and turns other programs' label numbers into BrainSeg's."""

from collections.abc import Mapping

import numpy as np

from ..errors import InputError
from ..tissues import CSF, GM, TISSUES, WM
from .levels import sample_of

LabelMapping = Mapping[int, int | str]  # a reference's number -> "CSF", "GM", "WM" or their label

# The numbers of FreeSurferColorLUT.txt, as aseg, aparc+aseg, wmparc and SynthSeg use them.
_FREESURFER_GROUPS = {
    # ventricles, other fluid, choroid plexus
    CSF: (4, 5, 14, 15, 43, 44, 72, 24, 31, 63),
    # cortex, cerebellar cortex, deep nuclei, ventral diencephalon, lesions, cortical parcels
    GM: (
        *(3, 42, 8, 47, *range(9, 14), *range(48, 53), 17, 18, 53, 54, 26, 58, 28, 60, 80, 81, 82),
        *(*range(1000, 3000), *range(11100, 12200)),
    ),
    # cerebral and cerebellar, brain stem, lesions, chiasm, corpus callosum, parcels
    WM: (2, 41, 7, 46, 16, 77, 78, 79, 85, *range(250, 256), *range(3000, 5003)),
}
_FREESURFER = {number: label for label, group in _FREESURFER_GROUPS.items() for number in group}
_RIGHT_CEREBRUM = (41, 42)
_NAMES = {tissue.key: tissue.label for tissue in TISSUES}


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


def _recognised(values: np.ndarray, counts: np.ndarray) -> Mapping[int, int]:
    known = counts[np.isin(values, list(_FREESURFER))].sum() / counts[values != 0].sum()
    if known > 0.97 and np.isin(_RIGHT_CEREBRUM, values).any():
        return _FREESURFER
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
