"""What a reader knows of an image besides its voxels and their place.

It rides on the Python object. In ITK's metadata, it would be written into any file that the user
makes of the image, and take the patient's number along.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import SimpleITK as sitk

from ..origin import Origin
from .selection import Selection

_NAME = "_brainseg_provenance"


@dataclass(frozen=True)
class Placement:
    """The fields of a NIfTI header that put voxels in space."""

    pixdim: tuple[float, ...]  # the handedness, then the spacing
    units: int
    forms: tuple[float, ...]  # two codes, the quaternion, its offset, the sform's rows


@dataclass(frozen=True)
class Provenance:
    path: Path | None = None  # absolute
    sha256: str | None = None  # of its files, as they were read
    choices: Mapping[str, object] = field(default_factory=dict)  # of a series and a volume
    origin: Origin = field(default_factory=Origin)
    modality: str = ""  # DICOM's code
    scanner: Mapping[str, str] = field(default_factory=dict)  # by the names of `SCANNER_FIELDS`
    placement: Placement | None = None  # a NIfTI header's, for the results to repeat
    dicom: Selection | None = None  # what finds its frames in `path` again
    name: str = ""  # a node's, for titles
    patient: Mapping[str, str] = field(default_factory=dict)  # a node's, while it is reported on


def provenance_of(image: sitk.Image) -> Provenance:
    known, grid = getattr(image, _NAME, (Provenance(), None))
    return known if grid == _grid_of(image) else replace(known, placement=None)


def with_provenance(image: sitk.Image, **known: Any) -> sitk.Image:
    """Add to it. Never pass an image that belongs to the caller."""
    setattr(image, _NAME, (replace(provenance_of(image), **known), _grid_of(image)))
    return image


def _grid_of(image: sitk.Image) -> tuple[object, ...]:
    return image.GetSize(), image.GetSpacing(), image.GetOrigin(), image.GetDirection()
