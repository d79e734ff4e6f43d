"""The order of the preparing steps."""

from ..imaging.boxes import bounding_box, crop
from ..imaging.filters import Lattice
from ..imaging.morphology import fill_holes
from ..parameters import CommonParameters
from ..progress import Steps
from ..scans.scan import Scan
from .brain import PreparedBrain
from .extraction import extract_brain
from .noise import denoise, estimate_noise
from .placement import place_atlas
from .tissue_model import draw_samples, fit_model


def prepare_brain(scan: Scan, settings: CommonParameters, steps: Steps) -> PreparedBrain:
    spacing = scan.grid.spacing_mm
    lattice = Lattice(scan.voxels.shape, spacing)
    with steps.step("register", 0.05, "Placing the atlas"):
        visible = scan.voxels if scan.mask is None else scan.voxels * scan.mask
        placement = place_atlas(visible, lattice, settings.contrast, settings.seed)
        mask = scan.mask
        if mask is None and placement.stripped:
            mask = fill_holes(scan.voxels > 0)
        box = lattice.box_around(placement.warp.lattice) if mask is None else bounding_box(mask, 2)
        raw, lattice, grid = crop(scan.voxels, box), lattice.cropped(box), scan.grid.cropped(box)
        mask = None if mask is None else crop(mask, box)
        priors = placement.priors(lattice)
        distance = placement.distance_mm(lattice)

    with steps.step("denoise", 0.45, "Removing noise"):
        region = distance < 7 if mask is None else mask
        noise_sd = estimate_noise(raw, region & (priors[2] > 0.95))
        clean = denoise(raw, region, noise_sd, spacing)

    with steps.step("extract", 0.55, "Finding the brain's edge"):
        if mask is not None:
            parenchyma = mask
        else:
            flat = placement.bias.remove(clean, lattice)
            found = extract_brain(flat, distance, placement.model, placement.contrast, spacing)
            mask, parenchyma = found.mask, found.parenchyma

    with steps.step("model", 0.7, "Fitting tissues and bias field"):
        image = clean if settings.denoise else raw
        samples = draw_samples(
            image, mask & (distance < 0.0), priors, lattice, 60_000, settings.seed
        )
        degree = 4 if settings.bias_correction else 0
        model, bias = fit_model(samples, placement.model, degree, iterations=30)
        box = bounding_box(mask, 2)
        image = crop(image, box)
        if settings.bias_correction:
            image = bias.remove(image, lattice.cropped(box))
    return PreparedBrain(
        image,
        crop(mask, box),
        crop(parenchyma, box),
        crop(priors, box),
        model,
        placement.contrast,
        noise_sd,
        bias.span,
        grid.cropped(box),
        scan.scale,
        settings.seed,
        scan.warnings + placement.warnings,
    )
