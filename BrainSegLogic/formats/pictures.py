"""PNG, JPEG, TIFF and BMP, read by ITK."""

from pathlib import Path

import SimpleITK as sitk

from ..caution import Caution
from .files import first_bytes, suffix_of
from .integrity import check_length, damaged
from .notes import noted
from .scratch import under_names
from .selection import Selection

_UNPLACED = Caution(
    "picture",
    "A picture file records neither orientation nor a reliable voxel size. Check both "
    "before using sides or millilitres.",
)


def read_picture(path: Path, selection: Selection) -> sitk.Image:
    suffix = suffix_of(path)
    if suffix in (".jpg", ".jpeg"):
        content = path.read_bytes()
        if content.rfind(b"\xff\xd9") < content.rfind(b"\xff\xda"):  # end of image, start of scan
            raise damaged(path, "it ends early")
    if suffix == ".bmp":
        check_length(path, int.from_bytes(first_bytes(path, 6)[2:], "little"))
    with under_names({f"image{suffix}": path}) as folder:
        reader = sitk.ImageFileReader()
        reader.SetFileName(str(folder / f"image{suffix}"))
        reader.ReadImageInformation()
        selection.check(reader.GetSize(), reader.GetNumberOfComponents())
        return noted(reader.Execute(), _UNPLACED)
