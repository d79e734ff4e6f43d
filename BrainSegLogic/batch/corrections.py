"""What a user chose for one scan, by running it again into its folder of a batch."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from ..imaging.intensity import correlation
from ..imaging.views import view_of
from ..measure.tissues import TISSUE_MAP
from ..request import CORRECTABLE, Request, Source
from ..scans.reading import as_image, read_scan
from .discovery import identity_of

_ADVICE = "Correct it again with 'brainseg segment', or delete its folder."
_FOLD_MM, _LEAST_FIT = 4.0, 0.35  # own labels correlate by 0.5 to 0.8, and another's by under 0.1
_WITH = {"second": ("second_series", "second_volume"), "method": ("parameters",)}


def corrected(wanted: Request, stored: Request) -> Request:
    """The batch's request, under what was chosen by hand for the folder that holds `stored`."""
    names = stored.corrected
    if not stored.by_batch:
        names = tuple(
            name
            for name in CORRECTABLE
            if _choice(stored, name) not in (_choice(Request(), name), _choice(wanted, name))
        )
    chosen = {key: getattr(stored, key) for name in names for key in (name, *_WITH.get(name, ()))}
    return replace(wanted, **chosen, corrected=names)


def _choice(request: Request, name: str) -> list[Any]:
    """A file counts by its place, since the batch has not read it yet."""
    values = (getattr(request, key) for key in (name, *_WITH.get(name, ())))
    return [[v.path and identity_of(v.path)] if isinstance(v, Source) else v for v in values]


def in_words(request: Request) -> str:
    """As the flags that were given."""
    words = []
    for key in (key for name in request.corrected for key in (name, *_WITH.get(name, ()))):
        value, flag = getattr(request, key), key.removesuffix("_years").replace("_", "-")
        if key == "parameters":
            words += [f"{name}={each}" for name, each in value.items()]
        elif isinstance(value, Source) or flag in ("age", "sex"):
            words.append(flag)
        elif value not in (None, "auto"):
            words.append(f"{flag}={value}")
    return " ".join(words)


def check_repeatable(request: Request) -> None:
    """Before a corrected result is replaced."""
    for role, source in request.images.items():
        if role in request.corrected and not (source.path and source.path.exists()):
            lost = f"{source.path}, which is gone" if source.path else "an image that no file holds"
            raise InputError(f"The scan is due again, but was corrected with {lost}. {_ADVICE}")


def check_same_scan(request: Request, stored: Request, folder: Path) -> None:
    """Slicer's export, and `save` up to 0.3.0, record no checksum: there the labels must fit."""
    if request.scan.sha256 is None or stored.scan.sha256 == request.scan.sha256:
        return  # a scan that is gone fails with that cause
    if stored.scan.sha256 or not _labels_fit(request, folder):
        raise InputError(f"The scan has changed since it was corrected. {_ADVICE}")


def _labels_fit(request: Request, folder: Path) -> bool:
    from scipy.ndimage import gaussian_filter  # slow to import

    scan = read_scan(request.paths["scan"], series=request.series, volume=request.volume)
    labels = as_image(folder / f"{TISSUE_MAP.stem}.nii.gz", "labels")
    if scan.GetDimension() != labels.GetDimension():
        return False
    numbers = sitk.GetArrayFromImage(
        sitk.Resample(labels, scan, interpolator=sitk.sitkNearestNeighbor)
    )
    voxels, brain = np.nan_to_num(view_of(scan).astype(np.float32)), numbers > 0
    means = np.bincount(numbers.ravel(), voxels.ravel()) / np.bincount(numbers.ravel()).clip(1)
    widths = _FOLD_MM / np.array(scan.GetSpacing()[::-1])
    share = gaussian_filter(brain.astype(np.float32), widths)[brain]
    folds = [
        each[brain] - gaussian_filter(each * brain, widths)[brain] / share
        for each in (voxels, means.astype(np.float32)[numbers])
    ]
    return bool(brain.any() and correlation(*folds) > _LEAST_FIT)
