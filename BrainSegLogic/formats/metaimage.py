"""MetaImage. ITK's reader pads a truncated file, and a bad header can crash it."""

import math
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..imaging.geometry import image_of
from .integrity import about_surplus, damaged, parsing
from .notes import NO_ORIENTATION, noted
from .selection import Selection
from .text_headers import data_files, header_lines, numbered_names

_TYPES = {
    **{"CHAR": "i1", "UCHAR": "u1", "SHORT": "i2", "USHORT": "u2", "INT": "i4", "UINT": "u4"},
    **{"LONG": "i4", "ULONG": "u4", "LONG_LONG": "i8", "ULONG_LONG": "u8"},
    **{"FLOAT": "f4", "DOUBLE": "f8"},
}
_AXES = ("TransformMatrix", "Rotation", "Orientation")
_ORIGIN = ("Offset", "Position", "Origin")
_NO_SPACING = Caution(
    "no_voxel_size",
    "The file does not record its voxel size, so 1 mm was taken. Check the volumes.",
)


@dataclass(frozen=True)
class _Header:
    fields: dict[str, str]
    files: list[Path]
    start: int = 0  # of the voxels, in a file that also holds the header

    def numbers(self, *synonyms: str) -> list[float]:
        text = next((self.fields[key] for key in synonyms if key in self.fields), "")
        return [float(word) for word in text.split()]

    def is_set(self, *synonyms: str) -> bool:
        return any(self.fields.get(key, "").startswith(("T", "t", "1")) for key in synonyms)

    @property
    def is_text(self) -> bool:
        return "BinaryData" in self.fields and not self.is_set("BinaryData")


def read_metaimage(path: Path, selection: Selection) -> sitk.Image:
    header = _read_header(path)
    with parsing(path):
        n = int(header.fields["NDims"])
        size = [int(length) for length in header.numbers("DimSize")[:n]]
        if not 2 <= n == len(size):
            raise damaged(path, "its header makes no sense")
        channels = int(header.fields.get("ElementNumberOfChannels", 1))
        selection.check(size, channels)
        voxels = _voxels(header, math.prod(size) * channels)
        voxels = voxels.reshape(size[::-1] + [channels] * (channels > 1))

        axes, spacing = header.numbers(*_AXES), header.numbers("ElementSpacing", "ElementSize")
        steps = np.reshape(axes or np.eye(n), (n, n)).T * (spacing[:n] or 1)
        affine, spatial = np.eye(4), min(n, 3)
        affine[:spatial, :spatial] = steps[:spatial, :spatial]
        affine[:spatial, 3] = header.numbers(*_ORIGIN)[:spatial] or 0
        image = image_of(voxels, affine, selection.name, channels)
    if (
        not (header.is_set("CompressedData") or header.is_text)
        and "HeaderSize" not in header.fields
    ):
        stored = sum(file.stat().st_size for file in header.files) - header.start
        noted(image, *about_surplus(voxels.nbytes, stored - voxels.nbytes))
    # VTK writes the unit matrix whatever it was given, and admits it with question marks.
    is_unknown = "?" in header.fields.get("AnatomicalOrientation", "")
    if not axes or (is_unknown and axes == np.eye(n).ravel().tolist()):
        noted(image, NO_ORIENTATION)
    return image if spacing else noted(image, _NO_SPACING)


def metaimage_data_files(path: Path) -> list[Path]:
    return _read_header(path).files


def _read_header(path: Path) -> _Header:
    fields, lines = {}, header_lines(path)
    for line, end in lines:
        key, _, value = map(str.strip, line.partition("="))
        if key != "ElementDataFile":  # always the last
            fields[key] = value
        elif value.upper() == "LOCAL":
            return _Header(fields, [path], end)
        elif value.split()[:1] == ["LIST"]:
            return _Header(fields, data_files(path, (name for name, _ in lines if name)))
        else:
            return _Header(fields, data_files(path, (numbered_names(value) or ([value],))[0]))
    raise damaged(path, "it has no MetaImage header")


def _voxels(header: _Header, count: int) -> np.ndarray:
    order = ">" if header.is_set("BinaryDataByteOrderMSB", "ElementByteOrderMSB") else "<"
    kind = header.fields["ElementType"].removeprefix("MET_").removesuffix("_ARRAY")
    dtype = np.dtype(order + _TYPES[kind])
    length = count // len(header.files) * dtype.itemsize
    parts = [np.frombuffer(_content(header, file, length, dtype), dtype) for file in header.files]
    return np.concatenate(parts) if parts[1:] else parts[0]


def _content(header: _Header, path: Path, length: int, dtype: np.dtype) -> bytes:
    skip = int(header.fields.get("HeaderSize", 0))
    with path.open("rb") as file:
        file.seek(skip if skip > 0 else header.start)
        if header.is_set("CompressedData"):
            stream = zlib.decompressobj(zlib.MAX_WBITS | 32)  # with a zlib or a gzip header
            content = stream.decompress(file.read(), length + 1)
            if not stream.eof:
                raise damaged(path, "its compression is broken")
        elif header.is_text:
            content = np.array(file.read().split(), float).astype(dtype).tobytes()
        else:
            left = path.stat().st_size - file.tell()
            if skip == -1 and left > length:  # the voxels are the file's last bytes
                file.seek(-length, 2)
            content = file.read(min(length, max(left, 0)))
    if len(content) < length:
        raise damaged(path, f"it has {len(content):,} of {length:,} bytes of voxels")
    return content[:length]
