"""Patients' lesions in MNI space, which give drawn ones their shapes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.regions import FULL
from BrainSegLogic.imaging.boxes import bounding_box
from BrainSegLogic.imaging.filters import Lattice, gaussian
from BrainSegLogic.registration.atlas import CENTRE_MM

from .interpolation import linear
from .kept import kept

_MARGIN_VOX = 3  # of nothing, all round


@dataclass(frozen=True)
class LesionMask:
    """One patient's lesions."""

    smooth: np.ndarray  # uint8 (k, j, i, 1) at 1 mm
    origin_mm: np.ndarray  # in the atlas

    @property
    def volume_ml(self) -> float:
        return float(self.smooth.sum()) / FULL / 1000

    def at(self, places_mm: np.ndarray) -> np.ndarray:
        """From 0 to 1."""
        lattice = Lattice(self.smooth.shape[:3], (1.0,) * 3, tuple(self.origin_mm))
        return linear(self.smooth, lattice, places_mm)[0] / FULL


def load_lesion_mask(path: Path, cache: Path) -> LesionMask:
    def read() -> dict[str, np.ndarray]:
        image = sitk.DICOMOrient(sitk.ReadImage(str(path)), "RAS")
        is_square = np.allclose(np.abs(image.GetDirection()), np.eye(3).ravel(), atol=0.02)
        if not (is_square and np.allclose(image.GetSpacing(), 1, atol=0.02)):
            raise InputError(f"{path.name} is not on a 1 mm grid of MNI space. Resample it.")
        mask = sitk.GetArrayFromImage(image) > 0
        box = bounding_box(mask) if mask.any() else (slice(0, 1),) * 3
        smooth = gaussian(np.pad(mask[box], _MARGIN_VOX), 0.6)
        corner = np.array([part.start - _MARGIN_VOX for part in box])
        origin_mm = (np.array(image.GetOrigin()) * (-1, -1, 1))[::-1] - CENTRE_MM + corner
        return vars(LesionMask(np.rint(FULL * smooth[..., None]).astype(np.uint8), origin_mm))

    # Thousands of mapped files would pass the system's limit of open ones.
    return LesionMask(**{name: each.copy() for name, each in kept(path, cache, read).items()})
