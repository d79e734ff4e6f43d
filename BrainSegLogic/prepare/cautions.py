"""Warnings about the scan itself, each with what to check."""

from ..imaging.filters import Lattice
from .placement import Placement
from .pose import POOR_MATCH

_THICK_SLICE_MM = 3.0
WHOLE_BRAIN = 0.9  # of the atlas brain; below this the scan counts as a slab


def about_slices(lattice: Lattice) -> list[str]:
    if min(lattice.shape) == 1:
        return [
            "This is a single slice, so no atlas was used and the volumes are the slice's alone. "
            "Check the brain's outline, and set the contrast if it was guessed wrongly."
        ]
    if (thickness := max(lattice.spacing_mm)) > _THICK_SLICE_MM:
        return [
            f"The slices are {thickness:.2g} mm thick, so tissues blend and volumes are rough. "
            "Use a scan of about 1 mm where there is one."
        ]
    return []


def about_contrast(contrast: str) -> list[str]:
    if contrast not in ("flair", "pd"):
        return []
    return [
        f"Grey and white matter differ little in {contrast.upper()}, so their border leans on the "
        "atlas, and bright lesions may count as grey matter. Use a T1 scan where there is one."
    ]


def about_atlas(placement: Placement | None, lattice: Lattice) -> list[str]:
    if placement is None:
        if min(lattice.shape) == 1:
            return []
        return [
            "The human brain atlas does not fit this scan and was set aside, so tissues were told "
            "apart by brightness alone. Check the voxel size, the outline and the contrast setting."
        ]
    warnings = []
    if placement.pose.against_header:
        warnings.append(
            "The head does not lie the way the header says. It was segmented as it lies, but left "
            "and right may be swapped: check the orientation in the header."
        )
    if placement.pose.match < POOR_MATCH:
        warnings.append(
            "The atlas fits this scan poorly. Check the brain's outline and the voxel size, "
            "and give a mask if the outline is wrong."
        )
    if placement.coverage < WHOLE_BRAIN:
        warnings.append(
            f"The scan or its mask covers only about {100 * placement.coverage:.0f} % of the "
            "brain, so the volumes are not those of a whole brain."
        )
    if placement.contrast != placement.apparent_contrast:
        warnings.append(
            f"The contrast is set to {placement.contrast}, but the scan looks like "
            f"{placement.apparent_contrast}. Check the setting."
        )
    return warnings
