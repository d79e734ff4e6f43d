"""The way between a scan and MNI space, for any image."""

import numpy as np
import SimpleITK as sitk

from ..anatomy.frame import TO_ATLAS
from ..errors import InputError
from ..imaging.geometry import RAS_TO_LPS, image_like, index_to_ras, place
from ..labels.tissues import GM, TISSUES, WM
from ..registration.normalisation import MNI_GRID, Normalisation, warp_to_scan
from ..scans.reading import ImageSource, as_image
from .defects import near_masses
from .kinds import Measurement
from .run import Run
from .tissues import require_tissues

_RIM_MM = 5.0  # around a mass, the tissues are wrong too, and would pull
_REVERSED = [2, 1, 0, 3]  # between (i, j, k) and (k, j, i)


def _normalisation(run: Run) -> Normalisation:
    anatomy, found = run.need_anatomy(), run.found
    require_tissues(run)
    known = ~near_masses(run, _RIM_MM)
    pose = anatomy.pose @ TO_ATLAS.inverse
    grey, white = (found.fraction_of(TISSUES[number - 1]) for number in (GM, WM))
    warp = warp_to_scan(grey, white, known, anatomy.lattice, pose)
    return Normalisation(warp, run.brain.to_ras @ pose)


NORMALISATION = Measurement("mni", "MNI space", compute=_normalisation)
MEASUREMENTS = (NORMALISATION,)


def to_mni(run: Run, source: ImageSource, modulated: bool = False) -> sitk.Image | None:
    voxels, to_ras = _placed_voxels(source)
    if (way := NORMALISATION.of(run)) is None:
        return None
    if modulated:
        warped = way.to_mni(voxels.astype(np.float32), to_ras)
        warped *= way.jacobian(run.brain.grid.mm_per_unit)
    else:
        warped = way.to_mni(voxels, to_ras)
    _require_overlap(voxels, warped, "the scan's space, in which its header must place it")
    return mni_image(warped)


def from_mni(run: Run, source: ImageSource) -> sitk.Image | None:
    voxels, to_ras = _placed_voxels(source)
    if (way := NORMALISATION.of(run)) is None:
        return None
    scan = run.labels
    warped = way.from_mni(voxels, to_ras, index_to_ras(scan), scan.GetSize()[::-1])
    _require_overlap(voxels, warped, "MNI space, in which its header must place it")
    return image_like(scan, warped)


def mni_image(voxels: np.ndarray) -> sitk.Image:
    return place(sitk.GetImageFromArray(voxels), RAS_TO_LPS @ MNI_GRID[:, _REVERSED])


def _placed_voxels(source: ImageSource) -> tuple[np.ndarray, np.ndarray]:
    image = as_image(source, "image")
    if image.GetDimension() != 3 or min(image.GetSize()) < 2:
        raise InputError("The image is a single slice. Only a volume can be carried.")
    return sitk.GetArrayFromImage(image), index_to_ras(image)


def _require_overlap(voxels: np.ndarray, warped: np.ndarray, space: str) -> None:
    if not warped.any() and voxels.any():
        raise InputError(f"Nothing of the image lies on the head in {space}.")
