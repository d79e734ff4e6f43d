"""What each label means, and how it looks in every output."""

import colorsys
from dataclasses import dataclass

CSF, GM, WM = 1, 2, 3


@dataclass(frozen=True)
class Tissue:
    label: int
    key: str  # in tables and dictionaries
    name: str  # for people
    colour: tuple[int, int, int]
    snomed: tuple[str, str] | None = None  # code, meaning

    @property
    def category(self) -> str:
        return "SCT^123037004^Anatomical Structure" if self.snomed else "SCT^85756007^Tissue"

    @property
    def scheme(self) -> str:
        return "SCT"

    @property
    def modifier(self) -> str:
        return "^^"


TISSUES = (
    Tissue(
        CSF,
        "CSF",
        "Cerebrospinal fluid",
        (85, 188, 255),
        ("280371009", "Brain cerebrospinal fluid pathway"),
    ),
    # Slicer's stock colours for grey and white matter are two near-whites, which cannot be told
    # apart over a scan.
    Tissue(GM, "GM", "Grey matter", (222, 130, 115), ("389081007", "Gray Matter")),
    Tissue(WM, "WM", "White matter", (250, 250, 210), ("389080008", "White Matter")),
)


def numbered_classes(count: int) -> tuple[Tissue, ...]:
    """Classes without an anatomical meaning, numbered from dark to bright."""
    classes = []
    for label in range(1, count + 1):
        red, green, blue = colorsys.hsv_to_rgb(0.66 * (count - label) / max(count - 1, 1), 0.6, 255)
        name = f"Class {label}"
        classes.append(Tissue(label, name, name, (round(red), round(green), round(blue))))
    return tuple(classes)


def terminology_entry(tissue: Tissue) -> str:
    """The value of Slicer's ``TerminologyEntry`` segment tag."""
    code, meaning = tissue.snomed or ("85756007", "Tissue")
    return (
        "Segmentation category and type - 3D Slicer General Anatomy list"
        f"~{tissue.category}~{tissue.scheme}^{code}^{meaning}~{tissue.modifier}"
        "~Anatomic codes - DICOM master list~^^~^^"
    )
