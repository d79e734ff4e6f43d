"""The structures, with FreeSurfer's numbers, names and colours, and DICOM's terminology."""

from collections.abc import Iterator
from dataclasses import dataclass

from .tissues import Tissue

BRAIN_STEM, OUTER_CSF, WHITE_LESION, OTHER_LESION = 16, 24, 77, 99
_SIDES = {"left": "SCT^7771000^Left", "right": "SCT^24028007^Right", "": "^^"}
_ABNORMAL = "SCT^49755003^Morphologically Altered Structure"


@dataclass(frozen=True)
class Structure(Tissue):
    side: str = ""  # left, right, or none
    deep: bool = True  # seen through a faint cortex in 3D

    @property
    def category(self) -> str:
        return _ABNORMAL if self.label in (WHITE_LESION, OTHER_LESION) else super().category

    @property
    def scheme(self) -> str:
        """SNOMED has no ventral diencephalon, so DICOM made a code for it."""
        return "DCM" if self.key.endswith("VentralDC") else "SCT"

    @property
    def modifier(self) -> str:
        return _SIDES[self.side]


# Left and right number, FreeSurfer's name, colour, code and its meaning.
_PAIRED = (
    (2, 41, "Cerebral-White-Matter", (245, 245, 245), "68523003", "Cerebral white matter"),
    (3, 42, "Cerebral-Cortex", (205, 62, 78), "40146001", "Cerebral cortex"),
    (4, 43, "Lateral-Ventricle", (120, 18, 134), "66720007", "Lateral ventricle"),
    (7, 46, "Cerebellum-White-Matter", (220, 248, 164), "33060004", "Cerebellar white matter"),
    (8, 47, "Cerebellum-Cortex", (230, 148, 34), "25991003", "Cerebellar cortex"),
    (10, 49, "Thalamus", (0, 118, 14), "119406000", "Thalamus"),
    (11, 50, "Caudate", (122, 186, 220), "11000004", "Caudate nucleus"),
    (12, 51, "Putamen", (236, 13, 176), "89278009", "Putamen"),
    (13, 52, "Pallidum", (12, 48, 255), "14738005", "Globus pallidus"),
    (17, 53, "Hippocampus", (220, 216, 20), "5366008", "Hippocampus"),
    (18, 54, "Amygdala", (103, 255, 255), "4958002", "Amygdala"),
    (26, 58, "Accumbens-area", (255, 165, 0), "427667007", "Nucleus accumbens"),
    (28, 60, "VentralDC", (165, 42, 42), "110700", "Ventral diencephalon"),
)
_SINGLE = (
    (BRAIN_STEM, "Brain-Stem", (119, 159, 176), "119238007", "Brain stem"),
    (14, "3rd-Ventricle", (204, 182, 142), "49841001", "Third ventricle"),
    (15, "4th-Ventricle", (42, 204, 164), "35918002", "Fourth ventricle"),
    (OUTER_CSF, "CSF", (60, 60, 60), "33930006", "Cranial subarachnoid space"),
    (WHITE_LESION, "WM-hypointensities", (200, 70, 255), "52988006", "Lesion"),
    (OTHER_LESION, "Lesion", (255, 165, 0), "52988006", "Lesion"),
)
_OWN_NAMES = {
    OUTER_CSF: "Outer CSF",
    WHITE_LESION: "White matter lesions",
    OTHER_LESION: "Other lesions",
}
_OWN_COLOURS = {52: (13, 48, 255)}


def _structures() -> Iterator[Structure]:
    for left, right, key, colour, code, meaning in _PAIRED:
        for side, number in (("Left", left), ("Right", right)):
            yield Structure(
                number,
                f"{side}-{key}",
                f"{side} {meaning.lower()}",
                _OWN_COLOURS.get(number, colour),
                (code, meaning),
                side.lower(),
                deep=not key.startswith("Cereb"),
            )
    for number, key, colour, code, meaning in _SINGLE:
        name = _OWN_NAMES.get(number, meaning)
        yield Structure(number, key, name, colour, (code, meaning), deep=number != OUTER_CSF)


STRUCTURES = tuple(_structures())
