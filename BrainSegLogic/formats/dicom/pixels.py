"""The stored numbers of a DICOM file, as grey frames."""

from importlib import import_module
from typing import Any

import numpy as np
import SimpleITK as sitk

from ...errors import InputError
from ..integrity import damaged, parsing
from ..scratch import scratch_folder
from .sources import Source

_LAYOUT = (
    *("SamplesPerPixel", "PhotometricInterpretation", "PlanarConfiguration", "NumberOfFrames"),
    *("Rows", "Columns", "BitsAllocated", "BitsStored", "HighBit", "PixelRepresentation"),
)
_MULTI_FRAME_CAPTURE = "1.2.840.10008.5.1.4.1.1.7.3"
_RLE = "1.2.840.10008.1.2.5"
_JPEG_FRAME_MARKERS = {*range(0xC0, 0xD0), 0xF7} - {0xC4, 0xC8, 0xCC}


def read_pixels(source: Source) -> tuple[np.ndarray, bool]:
    """A (frame, row, column) array, bright where the signal is high, and if it had colours."""
    with parsing(source.name):
        dataset = source.dataset(with_pixels=True)
        _complete_layout(dataset)
        photometric, samples = dataset.PhotometricInterpretation, dataset.SamplesPerPixel
        syntax = dataset.file_meta.TransferSyntaxUID
        if syntax.is_compressed and syntax != _RLE:
            pixels = _decoded_by_itk(dataset, source.name)
        else:
            pixels = _decoded_by_pydicom(dataset)
        if photometric == "PALETTE COLOR":
            pixels, samples = _pixel_tools().apply_color_lut(pixels, dataset)[..., :3], 3
        pixels = pixels.reshape(-1, dataset.Rows, dataset.Columns, samples)
        if samples > 1:
            # Lossy compression tints grey a little.
            is_coloured = int(np.ptp(pixels, axis=-1).max()) > 0.02 * int(pixels.max())
            return pixels.mean(axis=-1, dtype=np.float32), is_coloured
        grey = _stored_bits(pixels[..., 0], dataset.BitsStored)
        if photometric == "MONOCHROME1":
            grey = ~grey if grey.dtype.kind == "i" else (1 << dataset.BitsStored) - 1 - grey
        return grey, False


def _complete_layout(dataset: Any) -> None:
    """Old files leave out what was obvious at the time."""
    from pydicom import uid

    if not dataset.file_meta.get("TransferSyntaxUID"):
        implicit = dataset.is_implicit_VR if _is_version_2() else dataset.original_encoding[0]
        syntax = uid.ImplicitVRLittleEndian if implicit else uid.ExplicitVRLittleEndian
        dataset.file_meta.TransferSyntaxUID = syntax
    usual = {
        "SamplesPerPixel": 1,
        "PhotometricInterpretation": "MONOCHROME2",
        "PlanarConfiguration": 0,
        "BitsStored": dataset.BitsAllocated,
        "PixelRepresentation": 0,
    }
    for keyword, value in usual.items():
        if not dataset.get(keyword):
            setattr(dataset, keyword, value)


def _is_version_2() -> bool:
    """Its calls are gone in version 4, and their successors came with 3."""
    import pydicom

    return pydicom.__version__.startswith("2.")


def _pixel_tools() -> Any:
    return import_module("pydicom.pixel_data_handlers" if _is_version_2() else "pydicom.pixels")


def _decoded_by_pydicom(dataset: Any) -> np.ndarray:
    if not _is_version_2():
        return _pixel_tools().pixel_array(dataset)  # colours as RGB
    if dataset.PhotometricInterpretation.startswith("YBR"):
        return _pixel_tools().convert_color_space(dataset.pixel_array, "YBR_FULL", "RGB")
    return dataset.pixel_array


def _stored_bits(pixels: np.ndarray, bits: int) -> np.ndarray:
    """The bits above those stored may hold an overlay, and need not repeat the sign."""
    spare = 8 * pixels.itemsize - bits
    return (pixels << spare) >> spare if spare > 0 and pixels.dtype.kind in "iu" else pixels


def _decoded_by_itk(dataset: Any, name: str) -> np.ndarray:
    """pydicom has no JPEG codecs of its own. ITK gets the pixels alone, so it scales nothing."""
    from pydicom.dataset import Dataset, FileMetaDataset

    _check_streams(dataset, name)
    bare = Dataset()
    bare.preamble, bare.file_meta = bytes(128), FileMetaDataset()
    bare.file_meta.TransferSyntaxUID = dataset.file_meta.TransferSyntaxUID
    bare.SOPClassUID, bare.SOPInstanceUID = _MULTI_FRAME_CAPTURE, "2.25.1"
    for keyword in (*_LAYOUT, "PixelData"):
        if keyword in dataset:
            bare.add(dataset[keyword])
    bare.HighBit = bare.BitsStored - 1
    if bare.SamplesPerPixel == 1:
        bare.PhotometricInterpretation = "MONOCHROME2"
    with scratch_folder() as folder:
        if _is_version_2():
            bare.is_little_endian, bare.is_implicit_VR = True, False
            bare.save_as(folder / "pixels.dcm", write_like_original=False)
        else:
            bare.save_as(folder / "pixels.dcm", enforce_file_format=True)
        image = sitk.ReadImage(str(folder / "pixels.dcm"), imageIO="GDCMImageIO")
    return sitk.GetArrayFromImage(image)


def _check_streams(dataset: Any, name: str) -> None:
    """ITK's codecs end the whole process if a stream does not fit the header."""
    from pydicom import encaps

    count = int(dataset.get("NumberOfFrames") or 1)
    if _is_version_2():
        streams = list(encaps.generate_pixel_data_frame(dataset.PixelData, count))  # type: ignore
    else:
        streams = list(encaps.generate_frames(dataset.PixelData, number_of_frames=count))
    syntax = dataset.file_meta.TransferSyntaxUID
    if "JPEG" not in syntax.name or "High-Throughput" in syntax.name:
        raise InputError(f"{name} is compressed as {syntax.name}. Convert it with dcm2niix first.")
    colours = ("RGB", "YBR_FULL", "YBR_FULL_422", "YBR_ICT", "YBR_RCT")
    samples = 3 if dataset.PhotometricInterpretation in colours else 1
    layouts = set(map(_layout_of, streams))
    *shape, bits = layouts.pop()
    if (
        layouts
        or len(streams) != count
        or shape != [dataset.Rows, dataset.Columns, samples]
        or dataset.SamplesPerPixel != samples
        or dataset.BitsAllocated not in (8, 16)
        or not 2 <= min(bits, dataset.BitsStored) <= max(bits, dataset.BitsStored)
        or max(bits, dataset.BitsStored) > dataset.BitsAllocated
        or max(dataset.PixelRepresentation, dataset.PlanarConfiguration) > 1
    ):
        raise damaged(name, "its pixels do not fit its header")


def _layout_of(stream: bytes) -> tuple[int, int, int, int]:
    """Rows, columns, samples and bits, by a JPEG, JPEG-LS or JPEG 2000 stream's own header."""

    def number(start: int, length: int) -> int:
        return int.from_bytes(stream[start : start + length], "big")

    if b"\xff\xd9" not in stream[-16:]:
        raise ValueError("the stream has no end")
    if not stream.startswith(b"\xff\xd8"):
        at = stream.index(b"\xff\x4f\xff\x51")  # the size segment of JPEG 2000
        rows, columns = (number(at + 8 + n, 4) - number(at + 16 + n, 4) for n in (4, 0))
        return rows, columns, number(at + 40, 2), (stream[at + 42] & 0x7F) + 1
    at = 2
    while stream[at + 1] not in _JPEG_FRAME_MARKERS:
        at += 1 if stream[at + 1] == 0xFF else 2 + number(at + 2, 2)
    return number(at + 5, 2), number(at + 7, 2), stream[at + 9], stream[at + 4]
