"""Small DICOM files with exactly the attributes that a test wants."""

import itertools
import warnings

import numpy as np
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset

# Coronal planes, with three different voxel sizes.
AXES, PIXEL_SPACING, STEP = [1, 0, 0, 0, 0, -1], [1.5, 1.25], 2.0
AFFINE_LPS = np.array([[1.25, 0, 0, -7], [0, 0, STEP, 3], [0, -1.5, 0, 11], [0, 0, 0, 1]])
VOXELS = np.random.default_rng(0).integers(100, 2000, (12, 10, 8)).astype(np.uint16)

_counter = itertools.count(1)


def dataset(**attributes):
    made = Dataset()
    for keyword, value in attributes.items():
        setattr(made, keyword, value)
    return made


def position(k):
    return [round(float(mm), 4) for mm in (AFFINE_LPS @ [0, 0, k, 1])[:3]]


def save(path, pixels=None, kind=uid.MRImageStorage, syntax=uid.ExplicitVRLittleEndian, **tags):
    tags = {"SOPClassUID": kind, "SOPInstanceUID": f"2.25.{next(_counter) + 10**6}"} | tags
    if pixels is not None:
        is_rgb = tags.get("SamplesPerPixel") == 3
        rows, columns = pixels.shape[-3:-1] if is_rgb else pixels.shape[-2:]
        tags = {
            **{"SeriesInstanceUID": "2.25.7", "Modality": "MR", "Rows": rows, "Columns": columns},
            **{"SamplesPerPixel": 1, "PhotometricInterpretation": "MONOCHROME2"},
            **dict.fromkeys(("BitsAllocated", "BitsStored"), 8 * pixels.itemsize),
            "HighBit": tags.get("BitsStored", 8 * pixels.itemsize) - 1,
            "PixelRepresentation": int(pixels.dtype.kind == "i"),
            "PixelData": pixels.tobytes(),
        } | tags
    file = dataset(**tags)
    file.file_meta = FileMetaDataset()
    file.file_meta.TransferSyntaxUID = syntax
    path.parent.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the one way that version 2 knows too
        file.is_little_endian, file.is_implicit_VR = True, syntax.is_implicit_VR
        file.save_as(path, write_like_original=False)
    return path


def save_slices(folder, planes=VOXELS, places=None, numbers=None, **tags):
    """`places` are in steps along the normal."""
    places = range(len(planes)) if places is None else places
    numbers = range(1, len(planes) + 1) if numbers is None else numbers
    tags = {"ImageOrientationPatient": AXES, "PixelSpacing": PIXEL_SPACING} | tags
    return [
        save(
            folder / f"{next(_counter)}.dcm",
            plane,
            **{"ImagePositionPatient": position(k), "InstanceNumber": int(number)} | tags,
        )
        for plane, k, number in zip(planes, places, numbers, strict=True)
    ]


def frame(k, slope=1, intercept=0, echo_ms=3, component="MAGNITUDE"):
    """The functional groups of one frame."""
    return dataset(
        PlanePositionSequence=[dataset(ImagePositionPatient=position(k))],
        PixelValueTransformationSequence=[dataset(RescaleSlope=slope, RescaleIntercept=intercept)],
        MREchoSequence=[dataset(EffectiveEchoTime=echo_ms)],
        MRImageFrameTypeSequence=[dataset(ComplexImageComponent=component)],
    )


def save_enhanced(path, planes=VOXELS, frames=None, **tags):
    shared = dataset(
        PlaneOrientationSequence=[dataset(ImageOrientationPatient=AXES)],
        PixelMeasuresSequence=[dataset(PixelSpacing=PIXEL_SPACING, SliceThickness=5)],
    )
    return save(
        path,
        np.asarray(planes),
        uid.EnhancedMRImageStorage,
        NumberOfFrames=len(planes),
        SharedFunctionalGroupsSequence=[shared],
        PerFrameFunctionalGroupsSequence=frames or [frame(k) for k in range(len(planes))],
        **tags,
    )
