"""Writes a large picture on all cores. Pillow tries five filters on each row, on one."""

import struct
import zlib
from pathlib import Path

import numpy as np
from PIL import Image

from ..runtime.kernels import parallel

_SIGNATURE, _ZLIB_HEAD = b"\x89PNG\r\n\x1a\n", b"\x78\x01"
_BITS, _RGB, _FROM_ABOVE = 8, 2, 2


def write_png(path: Path, picture: Image.Image) -> None:
    pixels = np.asarray(picture.convert("RGB")).reshape(picture.height, -1)
    rows = np.empty((len(pixels), 1 + pixels.shape[1]), np.uint8)
    rows[:, 0], rows[0, 1:] = _FROM_ABOVE, pixels[0]
    np.subtract(pixels[1:], pixels[:-1], out=rows[1:, 1:])

    def deflate(start: int, stop: int) -> bytes:
        packer = zlib.compressobj(1, wbits=-zlib.MAX_WBITS)
        ending = zlib.Z_FINISH if stop == len(rows) else zlib.Z_SYNC_FLUSH
        return packer.compress(rows[start:stop].data) + packer.flush(ending)

    parts = [_ZLIB_HEAD, *parallel(deflate, len(rows)), struct.pack(">I", zlib.adler32(rows.data))]
    header = struct.pack(">2I5B", *picture.size, _BITS, _RGB, 0, 0, 0)
    with path.open("wb") as file:
        file.write(_SIGNATURE)
        for chunk in (b"IHDR" + header, b"IDAT" + b"".join(parts), b"IEND"):
            file.write(struct.pack(">I", len(chunk) - 4) + chunk)
            file.write(struct.pack(">I", zlib.crc32(chunk)))
