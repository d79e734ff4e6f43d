"""Every refusal of a pair of visits, and every warning about one: the limits, and the words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..caution import Caution
from ..errors import InputError
from ..measure.kinds import Rows
from ..origin import SCANNER_FIELDS, Origin
from ..scans.scan import Scan
from ..study.visits import days_between, doubt_about_dates, order_of
from .artefacts import ripples_of
from .matching import ImageDifference
from .overlay import Overlay
from .regions import REGIONS
from .similarity import fold_correlation
from .visit import Visit
from .volumes import IS_DISPUTED, PERCENT, SUBTRACTED

NAMES = ("Before", "After")
# Correlations of the folds. Different people's reach about 0.3.
_LEAST_CORRELATION, _GOOD_CORRELATION = 0.45, 0.75
_LEAST_COVERED = 0.97
_OTHER_VOXELS = 1.1
_OTHER_BLUR_MM, _OTHER_CONTRAST = 0.7, 0.1
_OTHER_SKULL = 0.01  # of a length
_GROWN_UP_YEARS = 18
_PATCH_ML = 3.0
UNEVEN, _DISTORTION_MM = 3.0, 0.25
_RIPPLES = 0.012  # of the tissue's brightness. Real rescans have 0.005
_MOST_NAMED = 4
_OTHER_DAYS, _OTHER_INTERVAL = 31, 0.1
_ROUGHER = "The error may be larger than stated"


Interval = tuple[float | None, list[Caution]]


@dataclass(frozen=True)
class PairFindings:
    """What was measured of two scans of one contrast."""

    correlation: float
    patch_ml: float
    difference: ImageDifference
    ripples: float

    @property
    def unlike(self) -> list[str]:
        seen = {
            "sharpness": self.difference.blur_mm > _OTHER_BLUR_MM,
            "contrast": abs(self.difference.contrast) > _OTHER_CONTRAST,
        }
        return [name for name, differs in seen.items() if differs]


def other_people() -> InputError:
    return InputError(
        "These are two different people: the folds of their brains do not match. Check that "
        "both are the right files, and that neither header swaps the sides or has a wrong voxel "
        "size."
    )


def too_little_shared(scans: str) -> InputError:
    return InputError(
        f"The two {scans} share too little of the brain to be compared. Give whole heads."
    )


def refuse_other_contrasts(scans: str, contrasts: Sequence[str]) -> None:
    if contrasts[0] != contrasts[1]:
        raise InputError(
            f"The {scans} have two different contrasts, {contrasts[0].upper()} and "
            f"{contrasts[1].upper()}, whose borders lie in different places. Give the same kind of "
            "scan from both visits."
        )


def refuse_foreign_second(visit: Visit, name: str) -> None:
    if visit.head.second_is_foreign:
        raise InputError(
            f"{name}: the scan and its second scan show two different people. Check that they "
            "belong together."
        )


def findings_of(overlay: Overlay) -> PairFindings:
    """Refuses scans that are too unlike."""
    correlation, patch_ml = fold_correlation(overlay.pair, overlay.healthy, overlay.lattice)
    if correlation < _LEAST_CORRELATION:
        if overlay.visits[0].head.enhanced != overlay.visits[1].head.enhanced:
            raise InputError(
                "These are two different contrasts, with and without gadolinium, or two different "
                "people. Give the same kind of scan from both visits."
            )
        raise other_people()
    return PairFindings(correlation, patch_ml, overlay.difference, ripples_of(overlay))


def of_visit(visit: Visit) -> list[Caution]:
    """What the scan's own result warns of, but for its masses."""
    return [each for each in visit.run.warnings if each.code != "lesion"]


def about_visits(visits: Sequence[Visit]) -> Iterator[Caution]:
    before, after = map(of_visit, visits)
    yield from (each.about("Both visits" if each in after else NAMES[0]) for each in before)
    yield from (each.about(NAMES[1]) for each in after if each not in before)


def about_pair(
    visits: Sequence[Visit], found: PairFindings, covered: float, is_explained: bool
) -> Iterator[Caution]:
    """`is_explained` if gadolinium accounts for what else sets the scans apart."""
    before, after = (each.head for each in visits)
    if np.array_equal(visits[0].scan.voxels, visits[1].scan.voxels):
        yield Caution("same_scan", "Both visits are the very same scan. Check the files.")
    if before.lesion_ml or after.lesion_ml:
        yield Caution(
            "mass_between",
            f"There seems to be a tumour, an operation or another mass: {before.lesion_ml:.0f} ml "
            f"before, and {after.lesion_ml:.0f} ml after. It was left out, but it moves the brain "
            "around it, so the figures are no measure of atrophy. Look at the scans: this is no "
            "diagnosis.",
        )
    elif found.patch_ml > _PATCH_ML and not is_explained:
        yield Caution(
            "mass_between",
            f"A patch of {found.patch_ml:.0f} ml differs strongly between the visits, as from a "
            "tumour, an operation or far wider ventricles. The figures may then be no "
            "measure of atrophy. Look at the scans: this is no diagnosis.",
        )
    if covered < _LEAST_COVERED:
        yield Caution(
            "partly_compared",
            f"Only {100 * covered:.0f} % of the brain could be compared: the rest lies beyond one "
            "of the scans, or in a mass. The figures are those of that part.",
        )
    if not is_explained:
        scanners = [each.run.brain.provenance.scanner for each in visits]
        yield from about_scans([each.scan for each in visits], scanners, found)


def about_scans(
    scans: Sequence[Scan], scanners: Sequence[Mapping[str, str]], found: PairFindings
) -> Iterator[Caution]:
    """Also for the second scans."""
    sizes = np.array([each.lattice.spacing_mm for each in scans])
    if (sizes.max(axis=0) / sizes.min(axis=0)).max() > _OTHER_VOXELS:
        before, after = (" × ".join(f"{mm:.2g}" for mm in each[::-1]) for each in sizes)
        yield Caution(
            "other_voxels",
            f"The voxels differ: {before} mm before, and {after} mm after. The sharper scan was "
            f"blurred to match. {_ROUGHER}; use one protocol for both visits.",
        )
    first, second = scanners
    stated = [e for e in SCANNER_FIELDS if _differ(first.get(e, ""), second.get(e, ""))]
    if stated:
        yield Caution(
            "other_scanner",
            f"The scans come from two scanners, which differ in their {' and '.join(stated)}. "
            f"{_ROUGHER}: a new scanner can pass for years of ageing.",
        )
    elif found.unlike:
        yield Caution(
            "other_scanner",
            f"The scans differ in their {' and '.join(found.unlike)}, as from another scanner or "
            "protocol, or from motion. They were matched as far as can be. Any error allows for "
            "the rest.",
        )
    if found.ripples > _RIPPLES:
        yield Caution(
            "motion",
            "Ripples run through one of the scans, as from motion or pulsing vessels. Any error "
            "allows for them, and faint changes of lesions are not listed.",
        )
    if found.correlation < _GOOD_CORRELATION:
        yield Caution(
            "poor_alignment",
            f"The scans fit each other poorly (their folds correlate by {found.correlation:.2f}), "
            "as with motion, distortion, very thick slices or a large change. Look at their "
            "difference before you use the figures.",
        )


def _differ(one: str, other: str) -> bool:
    """Where both are stated. A field of 2.89 T is called 3 by the next software."""
    try:
        is_field = max(float(one), float(other)) < 20
        return abs(float(one) - float(other)) > (0.2 if is_field else 0)
    except ValueError:
        plain = ["".join(filter(str.isalnum, each.casefold())) for each in (one, other)]
        return all(plain) and plain[0] != plain[1]


def mixed_up_seconds(why: str) -> Caution:
    return Caution(
        "mixed_up_seconds",
        f"The lesions were not compared: {why}. Give each visit its own second scan, the earlier "
        "first.",
    )


def about_skull(visits: Sequence[Visit], stretches: np.ndarray | None) -> Iterator[Caution]:
    ages = [each.run.origin.age_years or np.inf for each in visits]
    if stretches is None:
        is_stripped = any(each.head.stripped for each in visits)
        why = (
            "A scan is stripped of its skull" if is_stripped else "The skulls could not be aligned"
        )
        yield Caution(
            "no_skull",
            f"{why}, so the scanner's drift of scale could not be taken out. It can pass for 1 % "
            "of every volume, or more. Give whole heads where there are any.",
        )
    elif min(ages) < _GROWN_UP_YEARS:
        yield Caution(
            "other_skull",
            f"A child's skull grows: its volume changed by {100 * (stretches.prod() - 1):+.1f} %. "
            "That was taken for the scanner's drift, so the figures are against the head's size.",
        )
    elif (most := np.abs(np.log(stretches)).max()) > _OTHER_SKULL:
        yield Caution(
            "other_skull",
            f"The skull's size differs by {100 * most:.1f} % in one direction, more than a scanner "
            "usually drifts. That was taken out, and with it any growth of the head. Check for "
            "another scanner, or another correction of distortion.",
        )


def about_regions(rows: Rows, unevenness: float, distortion_mm: float) -> Iterator[Caution]:
    if distortion_mm > _DISTORTION_MM:
        yield Caution(
            "other_distortion",
            f"The skull is bent by {distortion_mm:.1f} mm between the scans, as from the scanner's "
            "distortion when the head lies elsewhere. The errors were widened to match.",
        )
    if unevenness > UNEVEN:
        yield Caution(
            "uneven_change",
            f"Gains and losses alternate {unevenness:.0f} times as strongly as in a good rescan, "
            "as from motion or the scanner's distortion. The errors were widened to match.",
        )
    disputed = [
        f"{REGIONS[key].name.lower()} {row[SUBTRACTED]:+.0f} % against {row[PERCENT.key]:+.0f} %"
        for key, row in rows.cells.items()
        if row.get(IS_DISPUTED)
    ]
    if disputed:
        yield Caution(
            "disputed_change",
            "The two segmentations differ by far more than the borders' movement explains: "
            f"{'; '.join(disputed[:_MOST_NAMED])}{'; and more' * (len(disputed) > _MOST_NAMED)}. "
            "Fluid may have opened where there was none, or one segmentation is wrong. The errors "
            "were widened to match. Look at the scans.",
        )


def interval_of(before: Origin, after: Origin, given: float | None) -> Interval:
    """`given` counts before the dates, but not against their order."""
    dated = days_between(before, after)
    if order_of(before, after) < 0:
        said = (
            f"By its date, the scan given as after was made {-dated} days"
            if dated
            else ("By its age or its session, the scan given as after was made")
        )
        why = "The figures go back in time, and there are none per year. Check their order."
        return None, [Caution("dates_reversed", f"{said} before the other. {why}")]
    if given is None:
        doubt = doubt_about_dates(before, after)
        why = f"There are no figures per year: {doubt}. Give the interval, or mend the dates."
        return dated or None, [Caution("doubtful_dates", why)] * bool(doubt)
    is_off = dated and abs(given - dated) > max(_OTHER_DAYS, _OTHER_INTERVAL * dated)
    why = f"You gave {given:g} days, and the scans' dates say {dated}. Yours were used: check them."
    return given, [Caution("doubtful_dates", why)] * bool(is_off)
