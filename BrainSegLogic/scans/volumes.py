"""From whatever an image holds (time points, colours, complex numbers) to one scalar volume."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from ..model.caution import Caution
from .files import printable
from .notes import KEY_PREFIX, noted
from .provenance import provenance_of, with_provenance
from .segments import SEGMENT_KEY, flattened, segments_of
from .views import view_of

MAX_VOXELS = 512_000_000
_MOST_CHANNELS = 4  # RGBA
_MOST_LISTED = 16
_COMPLEX = (sitk.sitkComplexFloat32, sitk.sitkComplexFloat64)


@dataclass(frozen=True)
class Request:
    """What is wanted of an image. Readers call `check` before they touch a voxel."""

    name: str  # the subject of messages: a path, or "The mask"
    volume: int | None = None
    most_volumes: int = 1  # that may come without a choice
    series: str | int | None = None
    own_series_only: bool = False  # leave out the series that lie wholly in subfolders
    flag: str | None = "--"  # how the flags begin that choose for this input, if there are any

    def advice(self, choice: str, value: str) -> str:
        """How to choose a series or a volume."""
        python = f"read_scan(path, {choice}={value})"
        if self.flag is None:
            return f"Save the one that is meant as a file of its own, or in Python give {python}"
        return f"Choose one with {self.flag}{choice} {value}, or {python}"

    def check(self, size: Sequence[int], channels: int = 1) -> None:
        size = [int(length) for length in size]
        if min(*size, channels) < 1:
            raise InputError(f"{self.name} has no voxels: its size is {size}. Export it again.")
        # A few channels may be colours, which only the voxels can tell.
        layers = channels if channels > _MOST_CHANNELS else 1
        if math.prod(size) * layers > MAX_VOXELS:
            raise InputError(
                f"{self.name} claims {' × '.join(map(str, size))} voxels, more than the limit of "
                f"{MAX_VOXELS // 10**6} million. If that is true, crop or downsample it; if not, "
                "its header is corrupt."
            )
        if channels == 1 or layers > 1:
            self.check_count(math.prod(size[3:]) * layers)

    def check_names(self, names: Sequence[str]) -> None:
        """`check_count` for volumes that the file describes."""
        lines = [f"\n  {number}: {name}" for number, name in enumerate(names)]
        if len(lines) > _MOST_LISTED:
            lines[_MOST_LISTED - 1 : -1] = ["\n  ..."]
        self.check_count(len(names), "listed below", "".join(lines) if names[1:] else "")

    def check_count(
        self, count: int, kind: str = "a time series or several echoes", listing: str = ""
    ) -> None:
        if self.volume is None and count > self.most_volumes:
            raise InputError(
                f"{self.name} holds {count} volumes ({kind}), numbered 0 to {count - 1}. "
                f"{self.advice('volume', 'N')}.{listing}"
            )
        if self.volume is not None and self.volume not in range(count):
            held = f"volumes 0 to {count - 1}" if count > 1 else "only volume 0"
            raise InputError(
                f"{self.name} has no volume {self.volume!r}. It holds {held}.{listing}"
            )


def scalar_volumes(image: sitk.Image, request: Request) -> list[sitk.Image]:
    """The chosen volume, or all of them, as 2D or 3D images of real numbers."""
    channels = 1 if image.GetPixelID() in _COMPLEX else image.GetNumberOfComponentsPerPixel()
    if channels > 1 and request.volume is None and (segments := segments_of(image)):
        labels, fields = flattened(view_of(image), segments)
        image, channels = _on_grid_of(image, labels, _segment_fields(image) | fields), 1
    request.check(image.GetSize(), channels)
    _check_geometry(image, request.name)
    kind = image.GetPixelIDTypeAsString()
    if "label" in kind:
        raise InputError(f"{request.name} is a run-length label image. Cast it to an integer type.")
    if image.GetDimension() <= 3 and "vector" not in kind and "complex" not in kind:
        return [image]

    array = view_of(image)
    shape = image.GetSize()[:3][::-1]
    stack = array.reshape(-1, *shape, channels)
    if 1 < channels <= _MOST_CHANNELS and len(stack) == 1 and request.volume is None:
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
    request.check_count(len(layers), "colours, echoes or a time series")
    chosen = layers if request.volume is None else [layers[int(request.volume)]]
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


def bad_geometry(name: str) -> InputError:
    return InputError(
        f"{name} has a corrupt header: its voxel size, origin or axes are zero or not numbers. "
        "Repair the header, or convert the scan again."
    )
