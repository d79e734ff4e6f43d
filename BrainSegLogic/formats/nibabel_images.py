"""An image that the caller has in memory as nibabel's, read as its file would be."""

import sys
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import SimpleITK as sitk

from ..imaging.geometry import RAS_TO_LPS, image_of
from .integrity import parsing
from .nibabel_formats import voxels_in
from .nifti import placed
from .nifti_header import parse_header, position_of
from .notes import NO_ORIENTATION, noted
from .selection import Selection

_UNKNOWN_TO_ITK = {"bool": np.uint8, "float16": np.float32}


class NibabelImage(Protocol):
    """Stands for nibabel's ``SpatialImage`` in annotations."""

    @property
    def dataobj(self) -> Any: ...


def is_nibabels(source: object) -> bool:
    """Whoever has such an image has imported nibabel, which takes long and which Slicer lacks."""
    images = sys.modules.get("nibabel.spatialimages")
    return images is not None and isinstance(source, images.SpatialImage)


def file_of(loaded: Any) -> Path | None:
    name = loaded.get_filename()
    return Path(name).absolute() if name else None


def from_nibabel(loaded: Any, selection: Selection) -> sitk.Image:
    import nibabel

    with parsing(selection.name):
        voxels, channels = voxels_in(loaded, selection)
        voxels = voxels.astype(_UNKNOWN_TO_ITK.get(voxels.dtype.name, voxels.dtype), copy=False)
        if isinstance(loaded, nibabel.Nifti1Pair):
            # A new image copies the header, and brings it up to date with the affine.
            block = type(loaded)(loaded.dataobj, loaded.affine, loaded.header).header.binaryblock
            header = parse_header(block, selection.name)
            if placement := header.placement:
                position = position_of(placement, header.size, selection.name)
                return placed(voxels, channels, position, placement, selection.name)
        guess = loaded.header.get_base_affine()
        affine = guess if loaded.affine is None else loaded.affine
    image = image_of(voxels, RAS_TO_LPS @ affine, selection.name, channels)
    is_analyze = isinstance(loaded, nibabel.AnalyzeImage)
    is_guessed = loaded.affine is None or (is_analyze and np.allclose(affine, guess))
    return noted(image, NO_ORIENTATION) if is_guessed else image
