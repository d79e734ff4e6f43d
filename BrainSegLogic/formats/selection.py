"""Which series or volume of a file is wanted, and how large it may be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError

MAX_VOXELS = 512_000_000
MOST_CHANNELS = 4  # RGBA
_MOST_LISTED = 16


@dataclass(frozen=True)
class Selection:
    """What is wanted of an image. Readers call `check` before they touch a voxel."""

    name: str  # the subject of messages: a path, or "The mask"
    volume: int | None = None
    most_volumes: int = 1  # that may come without a choice
    series: str | int | None = None
    own_series_only: bool = False  # leave out the series that lie wholly in subfolders
    flag: str | None = "--"  # how the flags begin that choose for this input, if there are any

    def advice(self, choice: str, value: str) -> str:
        """How to choose a series or a volume."""
        python = f"read_scan(path, {choice}={value})"
        if self.flag is None:
            return f"Save the one that is meant as a file of its own, or in Python give {python}"
        return f"Choose one with {self.flag}{choice} {value}, or {python}"

    def check(self, size: Sequence[int], channels: int = 1) -> None:
        size = [int(length) for length in size]
        if min(*size, channels) < 1:
            raise InputError(f"{self.name} has no voxels: its size is {size}. Export it again.")
        # A few channels may be colours, which only the voxels can tell.
        layers = channels if channels > MOST_CHANNELS else 1
        if math.prod(size) * layers > MAX_VOXELS:
            raise InputError(
                f"{self.name} claims {' × '.join(map(str, size))} voxels, more than the limit of "
                f"{MAX_VOXELS // 10**6} million. If that is true, crop or downsample it; if not, "
                "its header is corrupt."
            )
        if channels == 1 or layers > 1:
            self.check_count(math.prod(size[3:]) * layers)

    def check_names(self, names: Sequence[str]) -> None:
        """`check_count` for volumes that the file describes."""
        lines = [f"\n  {number}: {name}" for number, name in enumerate(names)]
        if len(lines) > _MOST_LISTED:
            lines[_MOST_LISTED - 1 : -1] = ["\n  ..."]
        self.check_count(len(names), "listed below", "".join(lines) if names[1:] else "")

    def check_count(
        self, count: int, kind: str = "a time series or several echoes", listing: str = ""
    ) -> None:
        if self.volume is None and count > self.most_volumes:
            raise InputError(
                f"{self.name} holds {count} volumes ({kind}), numbered 0 to {count - 1}. "
                f"{self.advice('volume', 'N')}.{listing}"
            )
        if self.volume is not None and self.volume not in range(count):
            held = f"volumes 0 to {count - 1}" if count > 1 else "only volume 0"
            raise InputError(
                f"{self.name} has no volume {self.volume!r}. It holds {held}.{listing}"
            )
