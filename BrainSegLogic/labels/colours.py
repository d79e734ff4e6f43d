"""The colours of pictures. Label files keep FreeSurfer's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .label import Label, palette_of
from .structures import OTHER_LESION, WHITE_LESION

# FreeSurfer's are those of the ventricles and the cerebellum, nearly.
_LESION_COLOURS = {WHITE_LESION: (60, 255, 0), OTHER_LESION: (255, 0, 40)}


def colour_of(label: Label) -> tuple[int, int, int]:
    return _LESION_COLOURS.get(label.number, label.colour) if label.is_lesion else label.colour


def shown_palette(labels: Sequence[Label]) -> np.ndarray:
    return palette_of([replace(each, colour=colour_of(each)) for each in labels])
