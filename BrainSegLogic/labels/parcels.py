"""The 62 parcels of the DKT protocol (Klein and Tourville), as FreeSurfer numbers them."""

from dataclasses import dataclass

from .label import LEFT, RIGHT, Code, Label
from .structures import STRUCTURES

HEMISPHERES = {LEFT: "lh", RIGHT: "rh"}
FIRST_NUMBERS = {LEFT: 1000, RIGHT: 2000}

# By lobe: FreeSurfer's number, the name, whose words it joins, and its colour.
_LOBES = {
    "frontal": (
        (3, "caudal middle frontal", (100, 25, 0)),
        (12, "lateral orbitofrontal", (35, 75, 50)),
        (14, "medial orbitofrontal", (200, 35, 75)),
        (17, "paracentral", (60, 220, 60)),
        (18, "pars opercularis", (220, 180, 140)),
        (19, "pars orbitalis", (20, 100, 50)),
        (20, "pars triangularis", (220, 60, 20)),
        (24, "precentral", (60, 20, 220)),
        (27, "rostral middle frontal", (75, 50, 125)),
        (28, "superior frontal", (20, 220, 160)),
    ),
    "parietal": (
        (8, "inferior parietal", (220, 60, 220)),
        (22, "postcentral", (220, 20, 20)),
        (25, "precuneus", (160, 140, 180)),
        (29, "superior parietal", (20, 180, 140)),
        (31, "supramarginal", (80, 160, 20)),
    ),
    "temporal": (
        (6, "entorhinal", (220, 20, 10)),
        (7, "fusiform", (180, 220, 140)),
        (9, "inferior temporal", (180, 40, 120)),
        (15, "middle temporal", (160, 100, 50)),
        (16, "parahippocampal", (20, 220, 60)),
        (30, "superior temporal", (140, 220, 220)),
        (34, "transverse temporal", (150, 150, 200)),
    ),
    "occipital": (
        (5, "cuneus", (220, 20, 100)),
        (11, "lateral occipital", (20, 30, 140)),
        (13, "lingual", (225, 140, 140)),
        (21, "pericalcarine", (120, 100, 60)),
    ),
    "cingulate": (
        (2, "caudal anterior cingulate", (125, 100, 160)),
        (10, "isthmus cingulate", (140, 20, 140)),
        (23, "posterior cingulate", (220, 180, 220)),
        (26, "rostral anterior cingulate", (80, 20, 140)),
    ),
    "insula": ((35, "insula", (255, 192, 32)),),
}
LOBES = tuple(_LOBES)
# Most parcels have no term of their own.
_CODE = Code("40146001", "Cerebral cortex")


@dataclass(frozen=True)
class Parcel(Label):
    lobe: str = ""

    @property
    def sideless_key(self) -> str:
        return self.key.rpartition("-")[2]


PARCELS = tuple(
    Parcel(
        first + number,
        f"ctx-{HEMISPHERES[side]}-{name.replace(' ', '')}",
        f"{side.capitalize()} {name}",
        colour,
        _CODE,
        side=side,
        lobe=lobe,
    )
    for side, first in FIRST_NUMBERS.items()
    for number, name, colour, lobe in sorted(
        (*parcel, lobe) for lobe, parcels in _LOBES.items() for parcel in parcels
    )
)
PER_SIDE = len(PARCELS) // 2
PARCELS_AND_STRUCTURES = (*STRUCTURES, *PARCELS)
