"""Doubts that arise while a file is read. They travel with the image, to become warnings."""

import SimpleITK as sitk

KEY_PREFIX = "BrainSeg_"  # of all that the readers leave in an image's metadata
_KEY = f"{KEY_PREFIX}warnings"
_SEPARATOR = " | "

NO_ORIENTATION = (
    "The file does not record its orientation, so left and right may be swapped. "
    "Check them against the original scan."
)


def notes_of(image: sitk.Image) -> tuple[str, ...]:
    return tuple(image.GetMetaData(_KEY).split(_SEPARATOR)) if image.HasMetaDataKey(_KEY) else ()


def noted(image: sitk.Image, *notes: str) -> sitk.Image:
    """Add notes to an image. Never pass one that belongs to the caller."""
    if notes:
        image.SetMetaData(_KEY, _SEPARATOR.join(dict.fromkeys(notes_of(image) + notes)))
    return image
