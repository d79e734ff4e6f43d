"""The order of the preparing steps."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..imaging.boxes import Box, bounding_box, crop
from ..imaging.filters import Lattice
from ..imaging.morphology import fill_holes
from ..parameters import CommonParameters
from ..progress import Steps
from ..scans.scan import Scan
from . import cautions
from .background import refuse_noise, without_loud_air
from .brain import PreparedBrain
from .contrast import guess_contrast, ranked_means
from .extraction import extract_brain
from .noise import denoise, estimate_noise
from .placement import Placement, place_atlas
from .tissue_model import TissueModel, draw_samples, first_model, fit_model
from .without_atlas import outline_brain

_SLAB_MM = 40.0
_SAMPLES = 50_000
_BIAS_DEGREE = 5
_FEWEST_VOXELS = 27


@dataclass(frozen=True)
class _Brain:
    """The brain, found and denoised, before the tissue model is fitted. All within `box`."""

    box: Box
    raw: np.ndarray
    clean: np.ndarray
    mask: np.ndarray
    parenchyma: np.ndarray
    typical: np.ndarray  # the voxels to fit the model to
    priors: np.ndarray | None
    contrast: str
    model: TissueModel
    noise_sd: float


def prepare_brain(scan: Scan, settings: CommonParameters, steps: Steps) -> PreparedBrain:
    whole = Lattice(scan.voxels.shape, scan.grid.spacing_mm)
    with steps.step("register", 0.05, "Placing the atlas"):
        refuse_noise(scan.voxels)
        if scan.mask is not None and np.count_nonzero(scan.mask) < _FEWEST_VOXELS:
            raise InputError("The mask holds too few voxels to tell tissues apart. Widen it.")
        voxels = scan.voxels
        if scan.mask is None:
            voxels = without_loud_air(voxels, whole.spacing_mm)
        atlas = place_atlas(
            voxels, scan.mask, whole, scan.grid.obliquity, settings.contrast, settings.seed
        )
    if atlas:
        found = _by_atlas(voxels, scan.mask, whole, atlas, steps)
    else:
        found = _by_brightness(voxels, scan.mask, whole, settings.contrast, steps)

    with steps.step("model", 0.65, "Fitting tissues and bias field"):
        lattice = whole.cropped(found.box)
        image = found.clean if settings.denoise else found.raw
        samples = draw_samples(image, found.typical, found.priors, lattice, _SAMPLES, settings.seed)
        # Without priors to tell anatomy from drift, a supple field would flatten the anatomy too.
        degree = (_BIAS_DEGREE if atlas else 2) if settings.bias_correction else 0
        first = atlas.bias.log_gain_at(samples.positions_mm) if atlas else None
        model, bias = fit_model(samples, found.model, degree, 16 if atlas else 40, first)
        if settings.bias_correction:
            image = bias.remove(image, lattice)
        certainty = atlas.grey_certainty(lattice) if atlas else None
    return PreparedBrain(
        image=image,
        mask=found.mask,
        parenchyma=found.parenchyma,
        priors=found.priors,
        grey_certainty=certainty,
        model=model,
        contrast=found.contrast,
        noise_sd=found.noise_sd,
        bias_span=bias.span,
        whole_brain=atlas is not None and atlas.coverage >= cautions.WHOLE_BRAIN,
        grid=scan.grid.cropped(found.box),
        scale=scan.scale,
        seed=settings.seed,
        warnings=(
            *scan.warnings,
            *cautions.about_slices(whole),
            *cautions.about_atlas(atlas, whole),
            *cautions.about_contrast(found.contrast),
        ),
    )


def _by_atlas(
    voxels: np.ndarray, mask: np.ndarray | None, whole: Lattice, atlas: Placement, steps: Steps
) -> _Brain:
    with steps.step("denoise", 0.4, "Removing noise"):
        if mask is None and atlas.stripped:
            mask = fill_holes(voxels > 0)
        box = whole.box_around(atlas.warp.lattice) if mask is None else bounding_box(mask, 2)
        raw, lattice = crop(voxels, box), whole.cropped(box)
        priors, distance = atlas.priors(lattice), atlas.distance_mm(lattice)
        region = distance < 6 if mask is None else crop(mask, box)
        noise_sd = estimate_noise(raw, _or_all(region & (priors[2] > 0.95), region))
        clean = denoise(raw, region, noise_sd, lattice.spacing_mm, atlas.contrast)
    parenchyma = region
    if mask is None:
        with steps.step("extract", 0.55, "Finding the brain's edge"):
            flat = atlas.bias.remove(clean, lattice)
            region, parenchyma = extract_brain(
                flat, distance, atlas.model, atlas.contrast, lattice.spacing_mm
            )
    typical = _or_all(region & (distance < 0), region)
    return _Brain(
        box, raw, clean, region, parenchyma, typical, priors, atlas.contrast, atlas.model, noise_sd
    )


def _by_brightness(
    voxels: np.ndarray, mask: np.ndarray | None, whole: Lattice, contrast: str, steps: Steps
) -> _Brain:
    if mask is None:
        if min(whole.extent_mm) > min(_SLAB_MM, max(whole.extent_mm) / 4):
            raise InputError(
                "No brain was found: the human brain atlas fits nowhere in this image. Check the "
                "file and its voxel size. For a phantom or an animal, give a mask."
            )
        with steps.step("extract", 0.4, "Finding the brain's edge"):
            mask = outline_brain(voxels, whole.spacing_mm)
    with steps.step("denoise", 0.55, "Removing noise"):
        box = bounding_box(mask, 2)
        raw, mask = crop(voxels, box), crop(mask, box)
        contrast = guess_contrast(raw, mask, whole.spacing_mm) if contrast == "auto" else contrast
        noise_sd = estimate_noise(raw, mask)
        clean = denoise(raw, mask, noise_sd, whole.spacing_mm, contrast)
        if np.ptp(raw[mask]) == 0:
            raise InputError("The scan has one value throughout the mask. Check the mask.")
        model = first_model(ranked_means(clean[mask], contrast))
    return _Brain(box, raw, clean, mask, mask, mask, None, contrast, model, noise_sd)


def _or_all(part: np.ndarray, region: np.ndarray) -> np.ndarray:
    """`part`, unless it is too small to measure anything in."""
    return part if np.count_nonzero(part) > 500 else region
