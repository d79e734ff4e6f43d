"""A label map as a DICOM Segmentation, each frame of which refers to the image that it lies on."""

from collections.abc import Mapping, Sequence
from copy import copy

import highdicom as hd
import numpy as np
from pydicom import Dataset
from pydicom.sr.codedict import codes
from pydicom.valuerep import format_number_as_ds

from ...errors import InputError
from ...formats.dicom.frames import Frame
from ...formats.dicom.source_series import SourceSeries
from ...imaging.views import view_of
from ...labels.label import SIDES, Label, span_of
from ...labels.structures import colour_of
from ...measure.kinds import Labelled
from ...version import VERSION
from .common import MAKER, RESEARCH, concept, new_uid, own_series


def segmentation_of(
    labelled: Labelled, title: str, series: SourceSeries, study: Dataset
) -> Dataset:
    """Its segments are numbered from 1, in the order of the labels."""
    frames, image = series.frames, labelled.image
    if (*image.GetSize(), 1)[:3] != (*frames[0].size, len(frames)):
        raise InputError("The DICOM series has changed since it was read. Segment it again.")
    numbers = np.zeros(span_of(labelled.labels), np.uint8)
    numbers[[each.number for each in labelled.labels]] = range(1, len(labelled.labels) + 1)
    voxels = numbers[view_of(image)].reshape(len(frames), *frames[0].size[::-1])
    # highdicom takes either classic images or all frames of one file. A series may be neither, as
    # with several echoes, so it gets a classic image for each slice, and the references are mended.
    heights = np.array([frame.origin for frame in frames]) @ frames[0].directions[:, 2]
    step_mm = float(np.diff(heights).mean()) if frames[1:] else frames[0].thickness or 1.0
    slices = [_as_classic(frame, frames[0], step_mm, study) for frame in frames]
    made = hd.seg.Segmentation(
        slices,
        voxels,
        hd.seg.SegmentationTypeValues.BINARY,
        [_described(n, each) for n, each in enumerate(labelled.labels, 1)],
        content_label=title.upper(),
        content_description=RESEARCH,
        **own_series(1, title.lower()),
    )
    _refer_to(made, {s.SOPInstanceUID: frame for s, frame in zip(slices, frames, strict=True)})
    return made


def instances_of(frames: Sequence[Frame]) -> dict[str, str]:
    """The class of each file, by its UID."""
    return {frame.instance_uid: frame.sop_class for frame in frames}


def _as_classic(frame: Frame, first: Frame, step_mm: float, study: Dataset) -> Dataset:
    image = Dataset({tag: copy(element) for tag, element in study.items()})
    image.SOPInstanceUID = new_uid()
    image.Columns, image.Rows = frame.size
    for keyword, numbers in {
        "ImagePositionPatient": frame.origin or (),
        "ImageOrientationPatient": first.directions[:, :2].T.ravel(),
        "PixelSpacing": (first.spacing or ())[::-1],
        "SliceThickness": [step_mm],  # the slab that a label stands for, whatever was excited
        "SpacingBetweenSlices": [step_mm],
    }.items():
        setattr(image, keyword, [format_number_as_ds(round(float(n), 8)) for n in numbers])
    return image


def _described(number: int, label: Label) -> hd.seg.SegmentDescription:
    described = hd.seg.SegmentDescription(
        number,
        label.name,
        concept(label.category),
        concept(label.code),
        hd.seg.SegmentAlgorithmTypeValues.AUTOMATIC,
        hd.AlgorithmIdentificationSequence(MAKER, codes.DCM.ArtificialIntelligence, VERSION),
        tracking_uid=new_uid(),
        tracking_id=label.key,
        display_color=hd.color.CIELabColor.from_rgb(*colour_of(label)),
    )
    if label.side:
        kind = described.SegmentedPropertyTypeCodeSequence[0]
        kind.SegmentedPropertyTypeModifierCodeSequence = [concept(SIDES[label.side])]
    return described


def _refer_to(made: Dataset, frames: Mapping[str, Frame]) -> None:
    def refer(item: Dataset, frame: Frame) -> Dataset:
        item.ReferencedSOPClassUID = frame.sop_class
        item.ReferencedSOPInstanceUID = frame.instance_uid
        return item

    for groups in made.PerFrameFunctionalGroupsSequence:
        for item in groups.DerivationImageSequence[0].SourceImageSequence:
            if frame := frames.get(item.ReferencedSOPInstanceUID):  # items may be shared
                refer(item, frame)
                if frame.is_one_of_many:
                    item.ReferencedFrameNumber = frame.order.place_in_file + 1
    files = {frame.instance_uid: frame for frame in frames.values()}.values()
    made.SourceImageSequence = [refer(Dataset(), frame) for frame in files]
    (series,) = made.ReferencedSeriesSequence
    series.ReferencedInstanceSequence = [refer(Dataset(), frame) for frame in files]
