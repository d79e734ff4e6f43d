"""Compresses an image's voxels once, for any number of gzip files."""

import struct
import zlib
from typing import BinaryIO

import SimpleITK as sitk

from ..imaging.views import view_of

_GZIP_HEAD = b"\x1f\x8b\x08\0\0\0\0\0\x04\xff"  # no name and no time: equal results, equal bytes
_RAW = -zlib.MAX_WBITS


class Deflated:
    """Compression is most of the cost of a label file, and each is written in two formats."""

    def __init__(self, image: sitk.Image) -> None:
        self.voxels = view_of(image)
        packer = zlib.compressobj(1, wbits=_RAW)
        self._stream = packer.compress(self.voxels.data) + packer.flush()

    def write_gzip(self, file: BinaryIO, header: bytes = b"") -> None:
        """`header` and the voxels as a single gzip member, since some viewers read only one."""
        packer = zlib.compressobj(1, wbits=_RAW)
        # A flushed stream ends on a whole byte and stays open, so another can follow it.
        file.write(_GZIP_HEAD + packer.compress(header) + packer.flush(zlib.Z_SYNC_FLUSH))
        file.write(self._stream)
        checksum = zlib.crc32(self.voxels.data, zlib.crc32(header))
        file.write(struct.pack("<2I", checksum, (len(header) + self.voxels.nbytes) % 2**32))
