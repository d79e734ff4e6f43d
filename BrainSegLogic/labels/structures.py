"""The structures, with FreeSurfer's numbers, names and colours, and DICOM's terminology."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .label import ABNORMALITY, ANATOMY, LEFT, RIGHT, Code, Label, palette_of


class Pair(NamedTuple):
    left: int
    right: int


WHITE_MATTER, CORTEX, LATERAL_VENTRICLE = Pair(2, 41), Pair(3, 42), Pair(4, 43)
CEREBELLAR_WHITE_MATTER, CEREBELLAR_CORTEX = Pair(7, 46), Pair(8, 47)
THALAMUS, CAUDATE, PUTAMEN, PALLIDUM = Pair(10, 49), Pair(11, 50), Pair(12, 51), Pair(13, 52)
HIPPOCAMPUS, AMYGDALA, ACCUMBENS = Pair(17, 53), Pair(18, 54), Pair(26, 58)
VENTRAL_DIENCEPHALON = Pair(28, 60)
THIRD_VENTRICLE, FOURTH_VENTRICLE, BRAIN_STEM, OUTER_CSF = 14, 15, 16, 24
WHITE_LESION, OTHER_LESION = 77, 99
VENTRICLES = (*LATERAL_VENTRICLE, THIRD_VENTRICLE, FOURTH_VENTRICLE)
NUCLEI = (
    *(*THALAMUS, *CAUDATE, *PUTAMEN, *PALLIDUM, *HIPPOCAMPUS, *AMYGDALA),
    *(*ACCUMBENS, *VENTRAL_DIENCEPHALON),
)

# FreeSurfer's name and colour, and the code.
_PAIRED = {
    WHITE_MATTER: (
        "Cerebral-White-Matter",
        (245, 245, 245),
        Code("68523003", "Cerebral white matter"),
    ),
    CORTEX: ("Cerebral-Cortex", (205, 62, 78), Code("40146001", "Cerebral cortex")),
    LATERAL_VENTRICLE: ("Lateral-Ventricle", (120, 18, 134), Code("66720007", "Lateral ventricle")),
    CEREBELLAR_WHITE_MATTER: (
        "Cerebellum-White-Matter",
        (220, 248, 164),
        Code("33060004", "Cerebellar white matter"),
    ),
    CEREBELLAR_CORTEX: ("Cerebellum-Cortex", (230, 148, 34), Code("25991003", "Cerebellar cortex")),
    THALAMUS: ("Thalamus", (0, 118, 14), Code("42695009", "Thalamus")),
    CAUDATE: ("Caudate", (122, 186, 220), Code("11000004", "Caudate nucleus")),
    PUTAMEN: ("Putamen", (236, 13, 176), Code("89278009", "Putamen")),
    PALLIDUM: ("Pallidum", (12, 48, 255), Code("14738005", "Globus pallidus")),
    HIPPOCAMPUS: ("Hippocampus", (220, 216, 20), Code("5366008", "Hippocampus")),
    AMYGDALA: ("Amygdala", (103, 255, 255), Code("4958002", "Amygdala")),
    ACCUMBENS: ("Accumbens-area", (255, 165, 0), Code("427667007", "Nucleus accumbens")),
    # SNOMED has none, so DICOM made a code for it.
    VENTRAL_DIENCEPHALON: (
        "VentralDC",
        (165, 42, 42),
        Code("110700", "Ventral diencephalon", "DCM"),
    ),
}
LESION_CODE = Code("52988006", "Lesion")
# Also for those found in T1: one that is dark there is bright in T2.
_WHITE_LESION_CODE = Code("110702", "White Matter T2 Hyperintensity", "DCM")
_SINGLE = {
    BRAIN_STEM: ("Brain-Stem", (119, 159, 176), Code("119238007", "Brain stem")),
    THIRD_VENTRICLE: ("3rd-Ventricle", (204, 182, 142), Code("49841001", "Third ventricle")),
    FOURTH_VENTRICLE: ("4th-Ventricle", (42, 204, 164), Code("35918002", "Fourth ventricle")),
    OUTER_CSF: ("CSF", (60, 60, 60), Code("33930006", "Cranial subarachnoid space")),
    WHITE_LESION: ("WM-hypointensities", (200, 70, 255), _WHITE_LESION_CODE),
    OTHER_LESION: ("Lesion", (255, 165, 0), LESION_CODE),
}
_OWN_NAMES = {
    OUTER_CSF: "Outer CSF",
    WHITE_LESION: "White matter lesions",
    OTHER_LESION: "Other lesions",
}
_OWN_COLOURS = {PALLIDUM.right: (13, 48, 255)}
# For pictures, since FreeSurfer's are nearly those of the ventricles and the cerebellum.
_LESION_COLOURS = {WHITE_LESION: (60, 255, 0), OTHER_LESION: (255, 0, 40)}
# The deep structures are seen through a faint cortex.
_OPACITIES_3D = {
    **dict.fromkeys((*CORTEX, *CEREBELLAR_CORTEX), 0.08),
    **dict.fromkeys((*WHITE_MATTER, *CEREBELLAR_WHITE_MATTER, OUTER_CSF), 0.0),
}


def _structures() -> Iterator[Label]:
    for pair, (key, colour, code) in _PAIRED.items():
        for side, number in zip((LEFT, RIGHT), pair, strict=True):
            yield Label(
                number,
                f"{side.capitalize()}-{key}",
                f"{side.capitalize()} {code.meaning.lower()}",
                _OWN_COLOURS.get(number, colour),
                code,
                side=side,
                opacity_3d=_OPACITIES_3D.get(number, 1.0),
            )
    for number, (key, colour, code) in _SINGLE.items():
        name, opacity = _OWN_NAMES.get(number, code.meaning), _OPACITIES_3D.get(number, 1.0)
        category = ABNORMALITY if number in (WHITE_LESION, OTHER_LESION) else ANATOMY
        yield Label(number, key, name, colour, code, category, opacity_3d=opacity)


STRUCTURES = tuple(_structures())
LESIONS = tuple(each for each in STRUCTURES if each.is_lesion)


def numbers_on(side: str) -> list[int]:
    return [each.number for each in STRUCTURES if each.side == side]


def code_of(number: int) -> Code:
    return next(each.code for each in STRUCTURES if each.number == number)


def colour_of(label: Label) -> tuple[int, int, int]:
    return _LESION_COLOURS.get(label.number, label.colour) if label.is_lesion else label.colour


def vivid(labels: Sequence[Label]) -> tuple[Label, ...]:
    return tuple(replace(each, colour=colour_of(each)) for each in labels)


def shown_palette(labels: Sequence[Label]) -> np.ndarray:
    return palette_of(vivid(labels))
