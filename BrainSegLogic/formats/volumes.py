"""From whatever an image holds (time points, colours, complex numbers) to one scalar volume."""

import math
from collections.abc import Mapping

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..errors import InputError
from ..imaging.geometry import bad_geometry
from ..imaging.views import view_of
from .files import printable
from .notes import KEY_PREFIX, noted
from .provenance import provenance_of, with_provenance
from .segments import SEGMENT_KEY, flattened, segments_of
from .selection import MOST_CHANNELS, Selection

_COMPLEX = (sitk.sitkComplexFloat32, sitk.sitkComplexFloat64)


def scalar_volumes(image: sitk.Image, selection: Selection) -> list[sitk.Image]:
    """The chosen volume, or all of them, as 2D or 3D images of real numbers."""
    channels = 1 if image.GetPixelID() in _COMPLEX else image.GetNumberOfComponentsPerPixel()
    if channels > 1 and selection.volume is None and (segments := segments_of(image)):
        labels, fields = flattened(view_of(image), segments)
        image, channels = _on_grid_of(image, labels, _segment_fields(image) | fields), 1
    selection.check(image.GetSize(), channels)
    _check_geometry(image, selection.name)
    kind = image.GetPixelIDTypeAsString()
    if "label" in kind:
        raise InputError(
            f"{selection.name} is a run-length label image. Cast it to an integer type."
        )
    if image.GetDimension() <= 3 and "vector" not in kind and "complex" not in kind:
        return [image]

    array = view_of(image)
    shape = image.GetSize()[:3][::-1]
    stack = array.reshape(-1, *shape, channels)
    if 1 < channels <= MOST_CHANNELS and len(stack) == 1 and selection.volume is None:
        if _is_grey(stack[0]):
            return [_on_grid_of(image, stack[0, ..., 0])]
        if math.prod(shape) == math.prod(sorted(shape)[-2:]) and channels >= 3:
            grey = stack[0, ..., :3].mean(axis=-1, dtype=np.float32)
            note = Caution(
                "colours",
                "The picture has colours, which were averaged to grey. Check for overlays.",
            )
            return [noted(_on_grid_of(image, grey), note)]
    layers = [volume[..., channel] for volume in stack for channel in range(channels)]
    selection.check_count(len(layers), "colours, echoes or a time series")
    chosen = layers if selection.volume is None else [layers[int(selection.volume)]]
    return [_on_grid_of(image, layer) for layer in chosen]


def _is_grey(channels: np.ndarray) -> bool:
    """Equal red, green and blue, or grey with an alpha channel that is only on or off."""
    if channels.shape[-1] == 2:
        return channels.dtype == np.uint8 and bool(np.isin(channels[..., 1], (0, 255)).all())
    return all(np.array_equal(channels[..., 0], channels[..., n], equal_nan=True) for n in (1, 2))


def _segment_fields(image: sitk.Image) -> dict[str, str]:
    keys = filter(SEGMENT_KEY.fullmatch, image.GetMetaDataKeys())
    return {key: printable(image.GetMetaData(key)) for key in keys}


def _on_grid_of(
    image: sitk.Image, array: np.ndarray, fields: Mapping[str, str] | None = None
) -> sitk.Image:
    dimension, full = array.ndim, image.GetDimension()
    made = sitk.GetImageFromArray(np.abs(array) if np.iscomplexobj(array) else array, False)
    made.SetSpacing(image.GetSpacing()[:dimension])
    made.SetOrigin(image.GetOrigin()[:dimension])
    direction = np.reshape(image.GetDirection(), (full, full))[:dimension, :dimension]
    made.SetDirection(direction.ravel().tolist())
    for key in image.GetMetaDataKeys():
        if key.startswith(KEY_PREFIX):
            made.SetMetaData(key, image.GetMetaData(key))
    for key, value in (fields or {}).items():
        made.SetMetaData(key, value)
    return with_provenance(made, **vars(provenance_of(image)))


def _check_geometry(image: sitk.Image, name: str) -> None:
    full = image.GetDimension()
    spacing, direction = image.GetSpacing()[:3], np.reshape(image.GetDirection(), (full, full))
    finite = np.isfinite([*spacing, *image.GetOrigin()[:3], *direction.ravel()]).all()
    if not finite or min(spacing) <= 0 or abs(np.linalg.det(direction[:3, :3])) < 1e-3:
        raise bad_geometry(name)
