"""Back from a scan to its DICOM files, for results that name the patient or refer to the images."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ..integrity import parsing
from ..provenance import Provenance
from . import chosen_stack
from .frames import Frame
from .identity import header_of, patient_in
from .sources import sources_in
from .stack import is_even

_NEEDED = {"StudyInstanceUID": "study", "FrameOfReferenceUID": "frame of reference"}
_ADVICE = "Leave out --dicom, or give the series as the scanner or the PACS exported it."


@dataclass(frozen=True)
class SourceSeries:
    frames: list[Frame]  # one for each of the scan's slices, in its order
    header: Any  # pydicom's, of the first


def source_series(provenance: Provenance) -> SourceSeries:
    """Raises InputError for a scan that DICOM results could not refer to."""
    with _frames_of(provenance) as frames, parsing(frames[0].source.name):
        header = frames[0].source.dataset(with_pixels=False)
        lacking = [name for keyword, name in _NEEDED.items() if not header.get(keyword)]
    first = frames[0]
    if not all(each.series.uid and each.instance_uid and each.sop_class for each in frames):
        lacking.append("UIDs of the series and its images")
    if not (first.is_placed and first.axes and first.spacing):
        lacking.append("position, orientation or pixel size")
    if lacking:
        raise InputError(
            f"{provenance.path} does not record its {lacking[0]}, so no DICOM result can refer to "
            f"it. {_ADVICE}"
        )
    if not is_even(frames):
        raise InputError(
            f"The slices of {provenance.path} are unevenly spaced, so the labels would not lie on "
            "its images. Leave out --dicom."
        )
    return SourceSeries(frames, header)


def patient_of(provenance: Provenance) -> dict[str, str]:
    """Empty if nothing names the patient, or if the files are no longer there."""
    with suppress(InputError), _frames_of(provenance) as frames:
        return patient_in(header_of(frames[0].source))
    return dict(provenance.patient)


@contextmanager
def _frames_of(provenance: Provenance) -> Iterator[list[Frame]]:
    path, selection = provenance.path, provenance.dicom
    if path is None or selection is None:
        raise InputError(
            f"{path or 'The scan'} was not read from DICOM, so there is no study for DICOM results "
            f"to join. {_ADVICE}"
        )
    try:
        with sources_in(path) as sources:
            frames, _ = chosen_stack(path, sources, selection)
            if frames[0].series.uid != (provenance.origin.series or ""):
                raise InputError(f"{path} no longer holds the series that was segmented.")
            yield frames
    except OSError as error:
        raise InputError(f"{path} cannot be read again: {error.strerror or error}.") from error
