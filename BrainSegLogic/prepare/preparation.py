"""The order of the preparing steps."""

from dataclasses import replace

import numpy as np

from ..anatomy.answer import Answer
from ..anatomy.findings import Findings, HeadFindings
from ..anatomy.lesions import beyond_own, sites_of, write_lesions
from ..anatomy.regions import FULL
from ..errors import InputError
from ..formats.provenance import provenance_of
from ..imaging.bias import BiasField
from ..imaging.boxes import Box, bounding_box, crop
from ..imaging.filters import Lattice
from ..imaging.morphology import dilate
from ..labels.structures import OTHER_LESION
from ..parameters import CommonParameters
from ..runtime.progress import Steps
from ..scans.scan import Scan
from .background import refuse_noise, without_air
from .brain import Anatomy, Modelled, PreparedBrain
from .contrast import anatomical_means, guess_contrast, in_order, ranked_means
from .head import Head, find_head, measured_lesions, own_lesions_in, with_second
from .noise import denoise, estimate_noise
from .tissue_model import draw_samples, first_model, fit_model
from .without_atlas import outline_brain

_SLAB_MM = 40.0
_SAMPLES = 50_000
_BIAS_DEGREE = 5
_FEWEST_VOXELS = 27
_LARGEST_LESION_ML = 900.0  # more than a hemisphere
_ALL_LESION = (
    "The lesion mask covers nearly all of the brain. If it is a mask of the brain, give it as the "
    "mask."
)


_Found = tuple[Modelled, Box, BiasField, HeadFindings | None]  # the image still has its bias


def prepare_brain(
    scan: Scan, settings: CommonParameters, steps: Steps, second: Scan | None = None
) -> PreparedBrain:
    whole = scan.lattice
    with steps.step("register", 0.05, "Finding the anatomy"):
        refuse_noise(scan.voxels)
        if scan.mask is not None and np.count_nonzero(scan.mask) < _FEWEST_VOXELS:
            raise InputError("The mask holds too few voxels to tell tissues apart. Widen it.")
        if scan.lesions is not None:
            if np.count_nonzero(scan.lesions) * scan.grid.voxel_ml > _LARGEST_LESION_ML:
                raise InputError(_ALL_LESION)
            scan = replace(scan, voxels=_painted_over(scan.voxels, scan.lesions, whole))
        head = find_head(scan)
    if second is not None:
        with steps.step("second", 0.35, "Reading lesions from the second scan"):
            if head is None:
                raise InputError(
                    "A second scan needs a first that shows a human brain, and none was recognised "
                    "in it. Check the first scan, or leave the second out."
                )
            head = with_second(head, second, scan.grid.voxel_ml)
    if head is None and scan.white_lesions is not None:
        raise InputError(
            "A mask of white matter lesions needs a scan that shows a human brain, and none was "
            "recognised in it. Check the scan, or leave the mask out."
        )
    if head:
        found, box, bias, of_head = _by_anatomy(head, scan, settings, steps)
    else:
        found, box, bias, of_head = _by_brightness(scan, whole, settings, steps)

    with steps.step("model", 0.75, "Removing the bias field"):
        if settings.bias_correction:
            found = replace(found, image=bias.remove(found.image, whole.cropped(box)))
    _, gm, wm = found.model.means
    findings = Findings(
        notes=(*scan.warnings, *(second.warnings if second else ())),
        single_slice=min(whole.shape) == 1,
        thickness_mm=max(whole.spacing_mm),
        slab_mm=min(whole.extent_mm + whole.spacing_mm) if _is_slab(whole) else None,
        contrast=found.contrast,
        gap=float(abs(wm - gm) / max(gm, wm, 1e-9)),
        cnr=float(abs(wm - gm) / max(found.noise_sd, 1e-9)),
        head=of_head,
    )
    return PreparedBrain(
        **vars(found),
        bias_span=bias.span,
        findings=findings,
        grid=scan.grid.cropped(box),
        to_ras=scan.to_ras,
        scale=scan.scale,
        seed=settings.seed,
        scan=scan.image,
        provenance=provenance_of(scan.image),
    )


def _is_slab(whole: Lattice) -> bool:
    return min(whole.extent_mm) <= min(_SLAB_MM, max(whole.extent_mm) / 4)


def _painted_over(voxels: np.ndarray, lesions: np.ndarray, lattice: Lattice) -> np.ndarray:
    """The lesions in the brightness of their surroundings, so that no step sees what they hold."""
    reach_mm = 1.5 * max(2.0, *lattice.spacing_mm)
    around = voxels[dilate(lesions, reach_mm, lattice.spacing_mm) & ~lesions]
    return np.where(lesions, np.float32(np.median(around) if around.size else 0), voxels)


def _without(lesions: np.ndarray, mask: np.ndarray) -> np.ndarray:
    left = mask & ~lesions
    if np.count_nonzero(left) < max(_FEWEST_VOXELS, 0.2 * np.count_nonzero(mask)):
        raise InputError(_ALL_LESION)
    return left


def _by_anatomy(head: Head, scan: Scan, settings: CommonParameters, steps: Steps) -> _Found:
    maps, lattice, prediction = head.maps, head.lattice, head.localisation.prediction
    apparent, voxel_ml = head.findings.apparent_contrast, scan.grid.voxel_ml
    contrast = apparent if settings.contrast == "auto" else settings.contrast
    with steps.step("denoise", 0.5, "Removing noise"):
        every = head.lesions
        if scan.lesions is not None:
            head, own = own_lesions_in(head, scan.lesions, voxel_ml)
            mask = _without(own, head.mask)
            lesions = beyond_own(head.lesions, own, voxel_ml)
            head = replace(head, mask=mask, parenchyma=head.parenchyma & mask, lesions=lesions)
            maps.structures[own, 0] = OTHER_LESION
            every = np.where(own, np.uint8(OTHER_LESION), lesions)
        sites = sites_of(every, prediction.pose, lattice, prediction.shares)
        findings = measured_lesions(head, sites, voxel_ml)
        write_lesions(head.lesions, maps)
        # Nuclei, lesions and what lies outside the cavity say nothing of the three tissues.
        typical = (maps.tissues[..., 3] < int(0.6 * FULL)) & (maps.inside > int(0.8 * FULL))
        typical = _or_all(typical & (head.lesions == 0) & head.mask, head.mask)
        deep_white = typical & (maps.tissues[..., 2] > int(0.95 * FULL))
        noise_sd = estimate_noise(head.raw, _or_all(deep_white, typical))
        image = head.raw
        if settings.denoise:
            image = denoise(image, head.mask, noise_sd, lattice.spacing_mm, contrast)
    with steps.step("model", 0.65, "Fitting tissues and bias field"):
        samples = draw_samples(image, typical, maps.tissues, lattice, _SAMPLES, settings.seed)
        log_gain = head.localisation.bias.at(samples.positions_mm) * settings.bias_correction
        log_gain -= log_gain.mean()
        flat = samples.values * np.exp(-log_gain)
        assert samples.priors is not None
        means = anatomical_means(flat, samples.priors)
        if contrast != apparent and not in_order(means, contrast):
            means = ranked_means(flat, contrast)
        degree = _BIAS_DEGREE if settings.bias_correction else 0
        model, bias = fit_model(samples, first_model(means), degree, 16, log_gain)
    pose, is_own = head.localisation.pose, head.has_own_white_lesions
    answer = Answer(prediction.pose, prediction.in_view, prediction.shares)
    anatomy = Anatomy(
        maps.tissues, maps.structures, lattice, pose, answer, sites, is_own, head.second
    )
    found = Modelled(image, head.mask, head.parenchyma, model, contrast, noise_sd, anatomy)
    return found, head.box, bias, findings


def _by_brightness(scan: Scan, whole: Lattice, settings: CommonParameters, steps: Steps) -> _Found:
    voxels, mask = without_air(scan.voxels, whole.spacing_mm, scan.mask)[0], scan.mask
    if mask is None:
        if not _is_slab(whole):
            raise InputError(
                "No brain was found: the human brain atlas fits nowhere in this image. Check its "
                "voxel size and orientation, as the header may have its axes swapped, and that it "
                "is a structural MRI, not PET, a field map or a diffusion map. For a phantom or an "
                "animal, give a mask."
            )
        with steps.step("extract", 0.4, "Finding the brain's edge"):
            mask = outline_brain(voxels, whole.spacing_mm)
    with steps.step("denoise", 0.5, "Removing noise"):
        mask = mask if scan.lesions is None else _without(scan.lesions, mask)
        box, contrast = bounding_box(mask, 2), settings.contrast
        raw, mask = crop(voxels, box), crop(mask, box)
        contrast = guess_contrast(raw, mask, whole.spacing_mm) if contrast == "auto" else contrast
        noise_sd = estimate_noise(raw, mask)
        clean = denoise(raw, mask, noise_sd, whole.spacing_mm, contrast)
        if np.ptp(raw[mask]) == 0:
            raise InputError("The scan has one value throughout the mask. Check the mask.")
    with steps.step("model", 0.65, "Fitting tissues and bias field"):
        image = clean if settings.denoise else raw
        samples = draw_samples(image, mask, None, whole.cropped(box), _SAMPLES, settings.seed)
        # Without anatomy to tell it from drift, a supple field would flatten the anatomy too.
        first = first_model(ranked_means(clean[mask], contrast))
        model, bias = fit_model(samples, first, 2 if settings.bias_correction else 0, 40)
    return Modelled(image, mask, mask, model, contrast, noise_sd, None), box, bias, None


def _or_all(part: np.ndarray, region: np.ndarray) -> np.ndarray:
    """`part`, unless it is too small to measure anything in."""
    return part if np.count_nonzero(part) > 500 else region
