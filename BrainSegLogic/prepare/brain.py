"""The prepared brain: what every method starts from."""

from dataclasses import dataclass

import numpy as np

from ..imaging.boxes import Spacing
from ..scans.grid import Grid
from ..scans.scan import IntensityScale
from .tissue_model import TissueModel


@dataclass(frozen=True)
class PreparedBrain:
    """Arrays are C-contiguous, read-only, indexed (k, j, i) and cropped to the brain.

    Intensities are working intensities, about 1 in the brightest tissue; `scale` leads back to
    the input's.
    """

    image: np.ndarray  # float32; denoised and free of bias unless that was switched off
    mask: np.ndarray  # bool: the voxels to label
    parenchyma: np.ndarray  # bool: the mask without the rim where only CSF can be
    priors: np.ndarray | None  # float32 (3, k, j, i) for CSF, GM, WM; None where no atlas fits
    grey_certainty: np.ndarray | None  # float32: 1 in the deep nuclei, -1 where no GM can be
    model: TissueModel  # fitted to `image`; its means give the tissues' order of brightness
    contrast: str  # t1, t2, flair or pd
    noise_sd: float  # before denoising
    bias_span: float  # 0.2 for a field from 0.9 to 1.1; 0 when not corrected
    whole_brain: bool  # a human brain, and nearly all of it
    grid: Grid
    scale: IntensityScale
    seed: int
    warnings: tuple[str, ...]

    def __post_init__(self) -> None:
        # A preparation is kept and shared between runs.
        for array in (self.image, self.mask, self.parenchyma, self.priors, self.grey_certainty):
            if array is not None:
                array.flags.writeable = False

    @property
    def spacing_mm(self) -> Spacing:
        return self.grid.spacing_mm
