"""The programs that BrainSeg is compared with. Each takes and returns SimpleITK images.

They get every core and only the brain's bounding box. They are written for T1.
"""

import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from BrainSegLogic.imaging.boxes import bounding_box

ATROPOS = {"m": "[0.1,1x1x1]", "c": "[5,0]"}


def load(whole_head):
    """Import what is needed before the clock starts."""
    for module in ("ants", "dipy.segment.tissue", "nilearn.datasets", *["deepbet"] * whole_head):
        import_module(module)


def deepbet_mask(scan):
    from deepbet import run_bet

    with tempfile.TemporaryDirectory() as folder:
        head, mask = (str(Path(folder, name)) for name in ("head.nii", "mask.nii"))
        sitk.WriteImage(scan, head)
        run_bet([head], mask_paths=[mask], no_gpu=True)
        found = sitk.ReadImage(mask) > 0
    found.CopyInformation(scan)
    return found


def n4_atropos(image, mask):
    import ants

    corrected = ants.n4_bias_field_correction(image, mask)
    return ants.atropos(corrected, mask, i="kmeans[3]", **ATROPOS)["segmentation"].numpy()


def n4_dipy(image, mask):
    import ants
    from dipy.segment.tissue import TissueClassifierHMRF

    corrected = ants.n4_bias_field_correction(image, mask).numpy() * mask.numpy()
    labels = TissueClassifierHMRF(verbose=False).classify(corrected, 3, 0.1, max_iter=10)[1]
    return labels * mask.numpy()


def _template(load_map):
    import ants

    found = load_map(resolution=1)
    origin = (found.affine[:3, 3] * [-1, -1, 1]).tolist()
    return ants.from_numpy(found.get_fdata(), origin, direction=np.diag([-1.0, -1.0, 1.0]))


def syn_to_mni():
    """What registers a stripped T1 to ICBM152 2009a, by antspyx's default SyN."""
    import ants
    from nilearn import datasets

    template = _template(datasets.load_mni152_template)

    def register(scan):
        place = scan.GetOrigin(), scan.GetSpacing(), np.reshape(scan.GetDirection(), (3, 3))
        moving = ants.from_numpy(sitk.GetArrayFromImage(scan).T.astype(np.float32), *place)
        with tempfile.TemporaryDirectory() as folder:
            ants.registration(template, moving, "SyN", outprefix=f"{folder}/")

    return register


def ants_in_full(image, mask):
    """Denoising, N4, priors registered by SyN, Atropos."""
    import ants
    from nilearn import datasets

    corrected = ants.n4_bias_field_correction(ants.denoise_image(image, mask), mask)
    fit = ants.registration(corrected * mask, _template(datasets.load_mni152_template), "SyN")
    gm, wm = (
        ants.apply_transforms(corrected, _template(load_map), fit["fwdtransforms"]).numpy()
        for load_map in (datasets.load_mni152_gm_template, datasets.load_mni152_wm_template)
    )
    for path in {*fit["fwdtransforms"], *fit["invtransforms"]}:
        Path(path).unlink()
    priors = [image.new_image_like(prior.clip(0.01, 1)) for prior in (1 - gm - wm, gm, wm)]
    found = ants.atropos(corrected, mask, i=priors, priorweight=0.25, **ATROPOS)
    return found["segmentation"].numpy()


PEERS = {"N4 + Atropos": n4_atropos, "N4 + dipy HMRF": n4_dipy, "ANTs in full": ants_in_full}


def segment_with(name, scan, mask):
    """Without a mask, deepbet makes one first."""
    import ants

    brain = sitk.GetArrayFromImage(deepbet_mask(scan) if mask is None else mask)
    box = bounding_box(brain > 0, margin_vox=4)

    def cropped(array):
        # Atropos refuses priors whose origin differs by rounding, so the origin stays at zero.
        direction = np.reshape(scan.GetDirection(), (3, 3))
        values = np.ascontiguousarray(array[box].T, np.float32)
        return ants.from_numpy(values, spacing=scan.GetSpacing(), direction=direction)

    # A few bright vessels would take a class of their own in the k-means start.
    values = sitk.GetArrayFromImage(scan)
    values = np.minimum(values, np.percentile(values[brain > 0], 99.5))
    labels = np.zeros(brain.shape, np.uint8)
    labels[box] = PEERS[name](cropped(values), cropped(brain)).T
    image = sitk.GetImageFromArray(labels)
    image.CopyInformation(scan)
    return image
