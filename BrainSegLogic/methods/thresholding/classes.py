"""From classes in order of brightness to labels, tissues and warnings."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...caution import Caution
from ...labels.label import Label
from ...labels.tissues import CSF, GM, TISSUES, WM, numbered_classes
from ...parameters import parameter
from ...prepare.brain import PreparedBrain
from ..base import Classification
from .flanks import VALLEY

_MISNAMED = Caution(
    "misnamed_classes",
    "The thresholds do not lie between the three tissues, so the classes may be wrongly named. "
    "Check the mask, or use the auto method.",
)


def classes_parameter() -> Any:
    return parameter(
        3, "Three gives CSF, GM and WM; any other count gives numbered classes.", limits=(2, 8)
    )


def min_share_parameter() -> Any:
    return parameter(
        3.0, "A class with less of the brain joins its neighbour.", limits=(0.0, 30.0), unit="%"
    )


@dataclass(frozen=True)
class Classes:
    """The classes that are asked of a brain."""

    brain: PreparedBrain
    count: int

    @property
    def tissues(self) -> tuple[Label, ...]:
        return TISSUES if self.count == len(TISSUES) else numbered_classes(self.count)

    @property
    def dark_to_bright(self) -> tuple[Label, ...]:
        if self.tissues is not TISSUES:
            return self.tissues
        return tuple(TISSUES[index] for index in np.argsort(self.brain.model.means, kind="stable"))

    @property
    def labels(self) -> np.ndarray:
        """Each class's label, from dark to bright."""
        return np.array([tissue.number for tissue in self.dark_to_bright], np.uint8)

    def cut(self, image: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        """Label the brain. `thresholds` rise along their last axis and broadcast with the image's.

        A voxel on a threshold goes to the darker class.
        """
        labels = np.full(image.shape, self.labels[0])
        rising = np.moveaxis(thresholds.astype(np.float32), -1, 0)
        # Adding is faster than looking up. Bytes wrap around, so a label may fall as well.
        for threshold, step in zip(rising, np.diff(self.labels), strict=True):
            labels += (image > threshold) * step
        labels *= self.brain.mask
        self.give_rim_to_csf(labels)
        return labels

    def answer(
        self, labels: np.ndarray, thresholds: np.ndarray, *warnings: Caution, **rest: Any
    ) -> Classification:
        doubts, cuts = (*warnings, *self._doubts(thresholds)), tuple(thresholds)
        return Classification(labels, self.tissues, thresholds=cuts, warnings=doubts, **rest)

    def give_rim_to_csf(self, labels: np.ndarray, fractions: np.ndarray | None = None) -> None:
        """In place. Dura and bone at the edge of an extracted brain can be as bright as tissue."""
        if self.tissues is TISSUES:
            rim = np.flatnonzero(self.brain.mask > self.brain.parenchyma)
            labels.ravel()[rim] = CSF
            if fractions is not None:
                fractions.reshape(self.count, -1)[:, rim] = np.eye(self.count)[CSF - 1, :, None]

    @property
    def advice(self) -> str:
        """What to do about a doubtful threshold."""
        if self.count < len(TISSUES):
            return "Check that border."
        cure = "use the auto method" if self.tissues is TISSUES else "ask for fewer classes"
        return f"Check that border, or {cure}."

    def neighbours(self) -> list[str]:
        """For each threshold, the two classes that it parts, as words."""
        return [f"{a.key} and {b.key}" for a, b in pairwise(self.dark_to_bright)]

    def missing_valleys(self, kinds: Iterable[str]) -> tuple[Caution, ...]:
        return tuple(
            Caution(
                "no_valley",
                f"The histogram has no clear valley between {pair}, so their threshold was put at "
                f"{kind}. {self.advice}",
            )
            for pair, kind in zip(self.neighbours(), kinds, strict=True)
            if kind != VALLEY
        )

    def _doubts(self, thresholds: np.ndarray) -> tuple[Caution, ...]:
        """A warning if the histogram's classes are not the tissues that they are named for."""
        if self.tissues is not TISSUES:
            return ()
        csf, gm, wm = self.brain.model.means
        # Where there is little CSF, its fitted mean strays towards grey matter.
        csf += 2 * self.brain.model.sds[0] * np.sign(csf - gm)
        found = self.labels[np.searchsorted(thresholds, [csf, gm, wm])].tolist()
        return () if found == [CSF, GM, WM] else (_MISNAMED,)
