"""mni/: the maps for voxel-based morphometry, and the transforms in the form that ANTs writes."""

from pathlib import Path

import numpy as np
import SimpleITK as sitk

from ..formats.nifti_header import MNI_152
from ..imaging.geometry import RAS_TO_LPS, place
from ..imaging.warps import Warp
from ..measure.mni import NORMALISATION, mni_image
from ..measure.run import Run
from ..measure.structures import structure_array
from ..registration.atlas import TO_MNI
from ..registration.normalisation import Normalisation
from .nifti import placement_of, write_displacements, write_nifti

_STEPS = 1024


def write_mni(folder: Path, run: Run) -> None:
    if (way := NORMALISATION.of(run)) is None:
        return
    brain, grid = run.brain, run.brain.grid

    def write(name: str, voxels: np.ndarray) -> None:
        image = mni_image(voxels if name in ("corrected", "structures") else _rounded(voxels))
        write_nifti(folder / f"{name}.nii.gz", image, placement_of(image, MNI_152))

    jacobian = way.jacobian(grid.mm_per_unit)
    for tissue in run.found.tissues:
        plain = way.to_mni(run.found.fraction_of(tissue), grid.to_ras)
        write(tissue.key.lower(), plain)
        write(f"{tissue.key.lower()}_modulated", plain * jacobian)
    write("jacobian", jacobian)
    write("corrected", way.to_mni(brain.scale.to_input(brain.image) * brain.mask, grid.to_ras))
    write("structures", way.to_mni(structure_array(run), grid.to_ras))
    _write_affine(
        folder / "affine.mat", RAS_TO_LPS @ (way.pose @ TO_MNI.inverse).matrix @ RAS_TO_LPS
    )
    write_displacements(folder / "warp.nii.gz", _displacements(way.warp, way), MNI_152)
    write_displacements(
        folder / "inverse_warp.nii.gz", _displacements(way.warp.inverse, way), MNI_152
    )


def _rounded(values: np.ndarray) -> np.ndarray:
    """Digits that mean nothing would make the files twice as large, and slow to write."""
    return np.rint(values * _STEPS) / _STEPS


def _displacements(warp: Warp, way: Normalisation) -> sitk.Image:
    """In LPS millimetres."""
    to_lps = RAS_TO_LPS @ way.warp_to_mni
    vectors = np.moveaxis(warp.shifts_vox, 0, -1) @ to_lps[:3, :3].T.astype(np.float32)
    return place(sitk.GetImageFromArray(_rounded(vectors), isVector=True), to_lps[:, [2, 1, 0, 3]])


def _write_affine(path: Path, matrix: np.ndarray) -> None:
    """ANTsPy inverts only this form, which is MATLAB's."""
    from scipy.io import savemat  # slow to import

    numbers = {
        "AffineTransform_double_3_3": [*matrix[:3, :3].flat, *matrix[:3, 3]],
        "fixed": [0.0] * 3,
    }
    with path.open("wb") as file:
        savemat(file, numbers, format="4", oned_as="column")
