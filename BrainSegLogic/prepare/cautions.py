"""Every warning about a scan or its result: the limits, and the words."""

import math
from collections.abc import Iterator, Mapping

from ..anatomy.findings import THICK_SLICE_MM, Findings, HeadFindings
from ..caution import Caution
from ..inference.weights import limit

_BARE_WHITE_SHARE = 0.05  # of the brain's surface; by then a tenth of the grey matter is gone
_SQUASHED = 1.27
_MISSING_HIDES_SHAPE = 0.05  # of the brain
# Grey matter lies close to white in a map of diffusivity, and close to CSF in one of anisotropy.
_PLACE_OF_GREY = {"t1": (-math.inf, 0.75), "t2": (0.08, math.inf)}
_SATURATED_SHARE = 0.2  # of white matter
_AIR_ABOVE_FLUID = 0.1  # against white matter
_LEAST_FIT = 0.3
_LEAST_CNR = 1.5
_LEAST_GAP = 0.05  # between GM and WM, against the brighter
_LEAST_COVERAGE, _MOST_OUTSIDE = 0.95, 0.05
# From a small child's to a very large adult's, with the fluid around it.
_BRAIN_ML = (700.0, 2300.0)
_SHARES_PERCENT = {"CSF": (3.0, 50.0), "GM": (25.0, 70.0), "WM": (18.0, 52.0)}

_AXES = ("from top to bottom", "from front to back", "from side to side")


def about_scan(found: Findings) -> list[Caution]:
    cautions = [*found.notes, *_about_acquisition(found)]
    if head := found.head:
        cautions += [*_about_extent(head), *_about_looks(head, found)]
        return [*cautions, *_about_lesions(head), *_about_second(head)]
    return cautions if found.single_slice else [*cautions, *_about_atlas(found)]


def _about_acquisition(found: Findings) -> Iterator[Caution]:
    if found.single_slice:
        yield Caution(
            "single_slice",
            "This is a single slice, so no atlas was used and the volumes are the slice's alone. "
            "Check the brain's outline, and set the contrast if it was guessed wrongly.",
        )
    elif found.thickness_mm > THICK_SLICE_MM:
        yield Caution(
            "thick_slices",
            f"The slices are {found.thickness_mm:.2g} mm thick, so tissues blend and volumes are "
            "rough. Use a scan of about 1 mm where there is one.",
        )
    elif found.head and found.head.blurred_axis is not None:
        yield Caution(
            "resampled_slices",
            f"The scan is blurred {_AXES[found.head.blurred_axis]}, as when thick slices have been "
            "resampled to small voxels. Tissues blend, and volumes are rough. Use a scan that was "
            "acquired at about 1 mm where there is one.",
        )
    if found.contrast in ("flair", "pd"):
        yield Caution(
            "flair_or_pd",
            f"Grey and white matter differ little in {found.contrast.upper()}, so their border "
            "leans on the anatomy. Use a T1 scan where there is one.",
        )
    elif found.cnr < _LEAST_CNR or found.gap < _LEAST_GAP:
        yield Caution(
            "low_contrast",
            "There is too little contrast between grey and white matter to place their border "
            "reliably. Check the scan's quality, and that it is a structural scan, not a field map "
            "or a diffusion map.",
        )


def _about_atlas(found: Findings) -> Iterator[Caution]:
    if found.slab_mm is not None:
        yield Caution(
            "slab",
            f"The scan covers only {found.slab_mm:.0f} mm, too little to recognise a brain. The "
            "atlas was set aside, so tissues were told apart by brightness alone, and the volumes "
            "are the slab's. Check the outline and the contrast setting.",
        )
    else:
        yield Caution(
            "no_atlas",
            "The human brain atlas does not fit this scan and was set aside, so tissues were told "
            "apart by brightness alone. Check the voxel size, the outline and the contrast "
            "setting.",
        )


def _about_extent(head: HeadFindings) -> Iterator[Caution]:
    if head.against_header:
        yield Caution(
            "wrong_orientation",
            "The head does not lie the way the header says. It was segmented as it lies, but left "
            "and right may be swapped: check the orientation in the header.",
        )
    lost = sum(head.missing.values())
    if not head.is_whole:
        parts = sorted(head.missing, key=lambda part: -head.missing[part])
        named = [f"the {part}" for part in parts if head.missing[part] > 0.12 * lost]
        yield Caution(
            "missing_brain",
            f"Part of the brain is missing: {_listed(named)}. The scan or its mask covers only "
            f"about {min(100 * (1 - lost), 99):.0f} % of it, so the volumes are not those of a "
            "whole brain. Check whether the field of view, wrap-around, defacing or skull "
            "stripping has cut it.",
        )
    elif head.bare_white_share > _BARE_WHITE_SHARE:
        yield Caution(
            "missing_cortex",
            "Part of the cortex is missing: white matter lies bare at the brain's edge. The scan "
            "was stripped or masked too tightly, so grey matter is too small. Use the whole head.",
        )
    ranked = sorted(head.proportions)
    squashed = ranked[1] / ranked[0] > ranked[2] / ranked[1]
    if lost < _MISSING_HIDES_SHAPE and ranked[2] / ranked[0] > _SQUASHED:
        axis = _AXES[head.proportions.index(ranked[0 if squashed else 2])]
        yield Caution(
            "proportions",
            f"The brain looks {'squashed' if squashed else 'stretched'} {axis}. Check the voxel "
            "size in the header: if it is wrong, so are all volumes.",
        )


def _about_looks(head: HeadFindings, found: Findings) -> Iterator[Caution]:
    contrast, thin = found.contrast, found.thickness_mm <= THICK_SLICE_MM
    # Thick slices, a mass and every other contrast lower the confidence without any fault.
    is_plain = head.apparent_contrast == "t1" and thin and not (head.lesion_ml or head.enhanced)
    is_inverted = head.air_above_fluid > _AIR_ABOVE_FLUID
    low, high = _PLACE_OF_GREY.get(head.apparent_contrast, (-math.inf, math.inf))
    if head.is_infant:
        yield Caution(
            "infant",
            "The brain is as small as an infant's. The contrast of the first year of life is not "
            "provided for, so grey and white matter are not to be trusted. If the person is older, "
            "the size is implausible: check the voxel size in the header.",
        )
    elif head.place_of_grey < low or head.place_of_grey > high:
        yield Caution(
            "diffusion_map",
            "The tissues' brightness is that of a diffusion map, not of a structural scan, so the "
            "volumes are not to be trusted. Check that this is the right series.",
        )
    elif head.confidence < limit("anatomy", "plain_confidence" if is_plain else "confidence"):
        yield Caution(
            "low_confidence",
            f"The anatomy is hard to make out (confidence {head.confidence:.2f}), as with severe "
            "motion, noise or blur. Check the labels over the scan before you use the volumes.",
        )
    elif head.fit < _LEAST_FIT:
        yield Caution(
            "poor_fit",
            "The brightness does not follow the tissues. Check that this is a structural scan, not "
            "a field map or a diffusion map, and that it is not spoilt by motion.",
        )
    if contrast != head.apparent_contrast:
        yield Caution(
            "contrast_setting",
            f"The contrast is set to {contrast}, but the scan looks like "
            f"{head.apparent_contrast}. Check the setting.",
        )
    if head.enhanced:
        yield Caution(
            "gadolinium",
            "The scan looks enhanced by gadolinium. Bright vessels and dura can move the volumes "
            "by several per cent. Use a T1 scan from before the injection where there is one.",
        )
    if head.saturated_share > _SATURATED_SHARE:
        yield Caution(
            "saturated",
            f"The scan is saturated: {100 * head.saturated_share:.0f} % of the white matter is at "
            "its highest value, so the border to grey matter is shifted. Export it again "
            "unclipped.",
        )
    elif head.bent and not is_inverted:
        yield Caution(
            "bent_histogram",
            "The histogram seems to have been bent, as by gamma, equalising or a display window: "
            "dark and bright tissue differ in their noise. That shifts the borders, and the "
            "volumes by up to a tenth. Use the scan as the scanner stored it.",
        )
    if is_inverted:
        yield Caution(
            "inversion_recovery",
            "CSF is darker than air, as in a real-valued inversion recovery. Tissues blend "
            "differently there, so check the cortex, and do not mix the volumes with other scans'.",
        )


def _about_lesions(head: HeadFindings) -> Iterator[Caution]:
    if head.lesion_ml:
        right = head.lesion_rightness
        side = "on the right" if right > 0.8 else "on the left" if right < 0.2 else "on both sides"
        side = "in the brain stem" if head.lesion_in_brain_stem > 0.5 else side
        yield Caution(
            "lesion",
            f"There seems to be a lesion of {max(head.lesion_ml, 1):.0f} ml {side}, such as a "
            "tumour, oedema, an infarct, a resection or a subdural collection. The tissue volumes "
            "include it. Look at the scan: this is no diagnosis.",
        )
    if head.own_lesions_outside > _MOST_OUTSIDE or head.own_lesions_dropped_ml:
        dropped = (
            f" Pieces that do not touch it, {head.own_lesions_dropped_ml:.3g} ml, were not counted."
        )
        yield Caution(
            "lesions_outside",
            f"Of the lesion mask, {max(100 * head.own_lesions_outside, 1):.0f} % lies outside the "
            f"brain.{dropped * bool(head.own_lesions_dropped_ml)} Check that it was drawn on "
            "this scan.",
        )
    if head.white_lesions_outside > _MOST_OUTSIDE:
        yield Caution(
            "white_lesions_outside",
            f"Of the mask of white matter lesions, {100 * head.white_lesions_outside:.0f} % lies "
            "outside the brain, and was not counted. Check that it was drawn on this scan.",
        )


def _about_second(head: HeadFindings) -> Iterator[Caution]:
    if head.second_coverage < _LEAST_COVERAGE:
        yield Caution(
            "second_partial",
            f"The second scan covers only {100 * head.second_coverage:.0f} % of the white matter. "
            "Elsewhere the lesions were read from the first scan, which shows fewer, so their "
            "volume and count may be too low. Give a second scan of the whole brain.",
        )
    if head.second_is_thick:
        yield Caution(
            "second_thick_slices",
            "The second scan has thick slices, in which small lesions fade, so their volume and "
            "count are rough. Give one of about 1 mm where there is one.",
        )
    if head.second_is_foreign:
        yield Caution(
            "other_person",
            "The second scan seems to show another person: its folds do not match the first's. "
            "It was not used, so the lesions are the first scan's. Check whose each scan is.",
        )
    if head.second_contrast in ("t1", "pd"):
        yield Caution(
            "second_contrast",
            f"The second scan looks like {head.second_contrast.upper()}, in which lesions show "
            "less well. Give a FLAIR or T2 scan as the second.",
        )


def about_volumes(found: Findings, metrics: Mapping[str, Mapping[str, float]]) -> Iterator[Caution]:
    for name, row in metrics.items():
        if not row["volume_ml"]:
            yield Caution(
                "empty_tissue",
                f"No voxel was labelled {name}. Check the contrast setting and the mask.",
            )
    if not (found.head and found.head.is_whole) or found.head.is_infant:
        return
    total = sum(row["volume_ml"] for row in metrics.values())
    if not _BRAIN_ML[0] <= total <= _BRAIN_ML[1]:
        yield Caution(
            "implausible_size",
            f"The brain measures {total:.0f} ml, which is implausible. "
            "Check the voxel size in the header, and the brain's outline.",
        )
    for name, (least, most) in _SHARES_PERCENT.items():
        if name == "CSF" and (found.head.stripped or found.head.masked):
            least = 0  # the outer fluid may have gone with the skull
        if name in metrics and not least <= (share := metrics[name]["share_percent"]) <= most:
            yield Caution(
                "implausible_share",
                f"{name} is {share:.0f} % of the brain, outside the usual {least:.0f} to "
                f"{most:.0f} %. Check the labels over the scan, and the contrast setting.",
            )


def _listed(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
