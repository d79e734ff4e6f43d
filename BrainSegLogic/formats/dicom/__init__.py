"""DICOM: classic and multi-frame files, in a folder or a zip archive, in any order."""

from pathlib import Path

import SimpleITK as sitk

from ...caution import Caution
from ...errors import InputError
from ..integrity import damaged, parsing
from ..notes import noted
from ..provenance import with_provenance
from ..selection import Selection
from .frames import MAGNITUDE, Frame, frames_in
from .identity import header_of, identity_in
from .series import choose_series, names_of, volumes_among
from .sources import Source, sources_in
from .stack import read_stack


def read_dicom(path: Path, selection: Selection) -> sitk.Image:
    """Read the chosen, or the only, volume of the chosen, or the only, series."""
    try:
        with sources_in(path) as sources:
            return _read(path, sources, selection)
    except ImportError as error:
        raise InputError(
            f"{path} can only be read with pydicom. Install it: pip install pydicom"
        ) from error


def chosen_stack(
    path: Path, sources: list[Source], selection: Selection
) -> tuple[list[Frame], int]:
    """The frames of the image's slices, in order; and the number of volumes in their series."""
    frames: list[Frame] = []
    strays = []
    for source in sources:
        found = frames_in(source)
        frames += found
        strays += [] if found else [source]
    if selection.own_series_only and path.is_dir():
        own = {frame.series.uid for frame in frames if Path(frame.source.name).parent == path}
        frames = [frame for frame in frames if frame.series.uid in own]
    if not frames:
        raise _without_images(path, sources)
    series = choose_series(path, frames, selection)
    for source in strays:
        _refuse_if_part_of(series[0], source)
    if "MOSAIC" in series[0].image_type:
        raise InputError(f"{path} is a Siemens mosaic. Convert it with dcm2niix first.")
    volumes = volumes_among(path, series)
    selection.check_names(names_of(volumes))
    return volumes[int(selection.volume or 0)], len(volumes)


def _read(path: Path, sources: list[Source], selection: Selection) -> sitk.Image:
    stack, volumes = chosen_stack(path, sources, selection)
    image = read_stack(stack, Selection(selection.name))
    component = stack[0].component
    # A real image alone is what an inversion recovery gives.
    if component != MAGNITUDE and (component != "real" or volumes > 1):
        noted(
            image,
            Caution(
                "not_magnitude",
                f"This is the {component} image, not the magnitude. Check the choice of scan.",
            ),
        )
    origin, modality, scanner = identity_in(header_of(stack[0].source))
    return with_provenance(
        image, origin=origin, modality=modality, scanner=scanner, dicom=selection
    )


def _without_images(path: Path, sources: list[Source]) -> InputError:
    if path.is_dir():
        return InputError(
            f"{path} is a folder without readable DICOM images. Give the scan's own file, or use "
            "'brainseg batch' for a folder of scans."
        )
    if [source.name for source in sources] == [str(path)]:
        return damaged(path, "or it is a DICOM file without an image")
    return InputError(
        f"{path} is an archive without readable DICOM images. Unpack it, and give the scan's file."
    )


def _refuse_if_part_of(member: Frame, stray: Source) -> None:
    """Reports and indexes are strays, but a broken slice of the series is not."""
    with parsing(stray.name), stray.open() as file:
        start = file.read(1 << 16)
    kind, series = (uid.encode(errors="replace") for uid in (member.sop_class, member.series.uid))
    # A file that ends before it names its series may belong to any.
    is_nameless = b"\x20\0\x0e\0" not in start and len(start) < 1 << 16
    if kind and series and kind in start[:512] and (series in start or is_nameless):
        raise damaged(stray.name)
