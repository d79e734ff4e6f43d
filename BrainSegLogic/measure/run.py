"""A method's answer for a scan: what every measurement starts from."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import SimpleITK as sitk

from ..anatomy.findings import HeadFindings
from ..caution import Caution
from ..formats.files import name_of
from ..methods.base import Classification
from ..normative.model import NormativeModel
from ..options import Option
from ..origin import Origin
from ..parameters import Value
from ..prepare.brain import Anatomy, PreparedBrain
from ..request import Request
from ..scans.grid import Grid
from ..scans.references import Reference
from .catalogue import asked_by
from .histogram import Histogram, histogram_of
from .kinds import Measurement, Missing
from .maps import aligned_second, filled

_NO_HEAD = "no whole human head was recognised"


class Maps(Mapping[str, sitk.Image]):
    """Images by name. Each is made when it is asked for, to spare memory."""

    def __init__(self, makers: Mapping[str, Callable[[], sitk.Image]]) -> None:
        self._makers = makers

    def __getitem__(self, name: str) -> sitk.Image:
        return self._makers[name]()

    def __contains__(self, name: object) -> bool:
        return name in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)

    def __repr__(self) -> str:
        return f"Maps({', '.join(self)})"


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Images lie on the input's grid, and intensities are in its units."""

    brain: PreparedBrain
    found: Classification
    request: Request
    warnings: list[Caution]
    seconds: dict[str, float]  # per step
    reference: Reference | None = None
    known: dict[str, Any] = field(default_factory=dict)  # what has been measured so far
    norms: NormativeModel | None = None  # the request's, in place of the shipped reference

    @property
    def method(self) -> str:
        return self.request.method

    @property
    def parameters(self) -> dict[str, Value]:
        return self.request.values

    @property
    def options(self) -> Option:
        return self.request.options

    @property
    def measurements(self) -> list[Measurement]:
        return asked_by(self.request)

    @property
    def name(self) -> str:
        """Of the scan, for titles. Empty for an image that was made in memory."""
        return self.brain.provenance.name or name_of(self.request.scan.path)

    @property
    def origin(self) -> Origin:
        return self.request.person.over(self.brain.provenance.origin)

    @property
    def contrast(self) -> str:
        """As detected or given."""
        return self.brain.contrast

    def need_head(self) -> HeadFindings:
        """For a measurement, which is missing without it."""
        if self.brain.findings.head is None:
            raise Missing(_NO_HEAD)
        return self.brain.findings.head

    def need_anatomy(self) -> Anatomy:
        """Likewise."""
        if self.brain.anatomy is None:
            raise Missing(_NO_HEAD)
        return self.brain.anatomy

    @cached_property
    def labels(self) -> sitk.Image:
        """uint8: 1 CSF, 2 GM, 3 WM."""
        return self.brain.grid.image(self.found.labels)

    @cached_property
    def thresholds(self) -> tuple[float, ...]:
        return tuple(self.brain.scale.to_input(np.array(self.found.thresholds, float)).tolist())

    @cached_property
    def histogram(self) -> Histogram:
        return histogram_of(self.brain, self.found)

    @cached_property
    def maps(self) -> Maps:
        brain, found = self.brain, self.found
        arrays: dict[str, Callable[[], np.ndarray]] = {
            tissue.key.lower().replace(" ", ""): partial(found.fraction_of, tissue)
            for tissue in found.tissues
        }
        arrays["corrected"] = partial(brain.scale.to_input, brain.image)
        arrays |= {name: partial(np.asarray, array) for name, array in found.maps.items()}
        makers = {name: partial(_on_grid, brain.grid, make) for name, make in arrays.items()}
        if anatomy := brain.anatomy:
            makers["filled"] = partial(filled, brain, anatomy)
            if anatomy.second:
                makers["second"] = partial(aligned_second, brain, anatomy, anatomy.second)
        return Maps(makers)


def _on_grid(grid: Grid, make: Callable[[], np.ndarray]) -> sitk.Image:
    return grid.image(make())
