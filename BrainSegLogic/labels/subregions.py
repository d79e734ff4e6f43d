"""Parts of the structures, with FreeSurfer's numbers, names and colours."""

from .label import LEFT, RIGHT, Code, Label
from .structures import Pair

TEMPORAL_HORN = Pair(5, 44)
CALLOSUM = (251, 252, 253, 254, 255)  # from back to front
MIDBRAIN, PONS, MEDULLA = 173, 174, 175

_HORN = Code("53118009", "Inferior horn of lateral ventricle")
_CALLOSUM = Code("88442005", "Corpus callosum")
_FIFTHS = ("Posterior", "Mid_Posterior", "Central", "Mid_Anterior", "Anterior")

HORNS = (
    Label(5, "Left-Inf-Lat-Vent", "Left temporal horn", (196, 58, 250), _HORN, side=LEFT),
    Label(44, "Right-Inf-Lat-Vent", "Right temporal horn", (196, 58, 250), _HORN, side=RIGHT),
)
FIFTHS = tuple(
    Label(n, f"CC_{key}", f"Corpus callosum, {key.replace('_', '-').lower()}", (0, 0, b), _CALLOSUM)
    for n, key, b in zip(CALLOSUM, _FIFTHS, (64, 112, 160, 208, 255), strict=True)
)
STEM_PARTS = (
    Label(MIDBRAIN, "Midbrain", "Midbrain", (119, 200, 176), Code("61962009", "Midbrain")),
    Label(PONS, "Pons", "Pons", (119, 159, 100), Code("49557009", "Pons")),
    Label(MEDULLA, "Medulla", "Medulla", (119, 159, 200), Code("279104005", "Medulla oblongata")),
)
SUBREGIONS = (*HORNS, *FIFTHS, *STEM_PARTS)
