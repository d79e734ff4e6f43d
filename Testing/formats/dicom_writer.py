"""Small DICOM files with exactly the attributes that a test wants."""

import itertools

import numpy as np
import pydicom
import SimpleITK as sitk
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
    if pydicom.__version__.startswith("2."):
        file.is_little_endian, file.is_implicit_VR = True, syntax.is_implicit_VR
        file.save_as(path, write_like_original=False)
    else:
        file.save_as(path, enforce_file_format=True)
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
        PerFrameFunctionalGroupsSequence=frames or [frame(k) for k in range(len(planes))],
        **{"SharedFunctionalGroupsSequence": [shared]} | tags,
    )


def save_image(folder, image, echoes=0, **tags):
    """As a classic series in shuffled files, or as one enhanced file with so many echoes."""
    axes = np.reshape(image.GetDirection(), (3, 3))[:, :2].T.ravel().round(7).tolist()
    planes, spacing = sitk.GetArrayFromImage(image).astype(np.uint16), image.GetSpacing()
    places = [
        np.round(image.TransformIndexToPhysicalPoint((0, 0, k)), 5).tolist()
        for k in range(len(planes))
    ]
    order = np.random.default_rng(0).permutation(len(planes)).tolist()
    measures = {"PixelSpacing": list(spacing[1::-1]), "SliceThickness": spacing[2]}
    if not echoes:
        for k in order:
            own = {"ImagePositionPatient": places[k], "ImageOrientationPatient": axes}
            save(folder / f"{next(_counter)}.dcm", planes[k], **own | measures | tags)
        return folder
    frames = [frame(0, echo_ms=3 + echo) for _ in order for echo in range(echoes)]
    for n, each in enumerate(frames):
        each.PlanePositionSequence[0].ImagePositionPatient = places[order[n // echoes]]
    shared = dataset(
        PlaneOrientationSequence=[dataset(ImageOrientationPatient=axes)],
        PixelMeasuresSequence=[dataset(**measures)],
    )
    pixels = planes[order].repeat(echoes, axis=0)
    save_enhanced(
        folder / "1.dcm", pixels, frames, **{"SharedFunctionalGroupsSequence": [shared]} | tags
    )
    return folder
