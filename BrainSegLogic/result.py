"""What a segmentation hands to its caller."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import SimpleITK as sitk

from .labels.label import Label
from .model.caution import Caution
from .model.curves import Histogram
from .model.parameters import Value
from .scans.grid import Grid


class Maps(Mapping[str, sitk.Image]):
    """Images by name. Each is put on the input's grid when it is asked for, to spare memory."""

    def __init__(self, grid: Grid, makers: Mapping[str, Callable[[], np.ndarray]]) -> None:
        self._grid = grid
        self._makers = makers

    def __getitem__(self, name: str) -> sitk.Image:
        return self._grid.image(self._makers[name]())

    def __contains__(self, name: object) -> bool:
        return name in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __repr__(self) -> str:
        return f"Maps({', '.join(self)})"


@dataclass(frozen=True)
class Result:
    """A segmented scan. Intensities are in the input's units."""

    labels: sitk.Image = field(repr=False)  # uint8, on the input's grid: 1 CSF, 2 GM, 3 WM
    volumes_ml: dict[str, float]
    warnings: list[Caution]
    maps: Maps
    thresholds: tuple[float, ...]
    metrics: dict[str, dict[str, float]] = field(repr=False)  # tissue -> column -> value
    quality: dict[str, float] = field(repr=False)
    method: str
    parameters: dict[str, Value] = field(repr=False)  # all of them, defaults too
    contrast: str  # as detected or given
    seconds: dict[str, float] = field(repr=False)  # per step
    structures: sitk.Image | None = field(repr=False)  # uint8, FreeSurfer's numbers
    structure_volumes_ml: dict[str, float] = field(repr=False)  # empty without structures
    icv_ml: float  # NaN where the scan does not show the whole skull cavity
    # For BrainSeg's own outputs; not part of the public interface.
    tissues: tuple[Label, ...] = field(repr=False)
    histogram: Histogram = field(repr=False)
    icv_note: str = field(repr=False)  # why `icv_ml` is NaN
