"""Doubts that arise while a file is read. They travel with the image, to become warnings."""

from itertools import repeat

import SimpleITK as sitk

from ..caution import UNKNOWN, Caution

KEY_PREFIX = "BrainSeg_"  # of all that the readers leave in an image's metadata
_KEY, _CODES_KEY = f"{KEY_PREFIX}warnings", f"{KEY_PREFIX}warning_codes"
_SEPARATOR = " | "

NO_ORIENTATION = Caution(
    "no_orientation",
    "The file does not record its orientation, so left and right may be swapped. "
    "Check them against the original scan.",
)


def notes_of(image: sitk.Image) -> tuple[Caution, ...]:
    texts, codes = _listed(image, _KEY), _listed(image, _CODES_KEY)
    # An image that an earlier release read, and the user saved, has no codes.
    return tuple(map(Caution, codes if len(codes) == len(texts) else repeat(UNKNOWN), texts))


def noted(image: sitk.Image, *notes: Caution) -> sitk.Image:
    """Add notes to an image. Never pass one that belongs to the caller."""
    if notes:
        together = dict.fromkeys(notes_of(image) + notes)
        image.SetMetaData(_KEY, _SEPARATOR.join(together))
        image.SetMetaData(_CODES_KEY, _SEPARATOR.join(each.code for each in together))
    return image


def _listed(image: sitk.Image, key: str) -> list[str]:
    return image.GetMetaData(key).split(_SEPARATOR) if image.HasMetaDataKey(key) else []
