"""The prepared brain: what every method starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import SimpleITK as sitk

from ..anatomy.answer import Answer
from ..anatomy.findings import Findings, Sites
from ..anatomy.frame import TO_ATLAS
from ..formats.provenance import Provenance
from ..imaging.boxes import Spacing
from ..imaging.filters import Lattice
from ..imaging.transforms import Affine
from ..registration.atlas import population_priors
from ..scans.grid import Grid
from ..scans.scan import IntensityScale, Scan
from .tissue_model import TissueModel


@dataclass(frozen=True)
class Second:
    """The scan that the lesions were read from."""

    scan: Scan
    to_second: Affine  # from the first scan
    provenance: Provenance


@dataclass(frozen=True)
class Anatomy:
    """What the network says of each voxel, as bytes from 0 to 255."""

    tissues: np.ndarray  # (k, j, i, 4): the shares of CSF, GM and WM; how far brightness misleads
    structures: np.ndarray  # (k, j, i, 4): FreeSurfer's number, were the label 0, 1, 2 or 3
    lattice: Lattice  # of these arrays
    pose: Affine  # from the network's frame to the scan
    answer: Answer  # what these were made from, with the regions that they merge
    lesions: Sites
    has_own_white_lesions: bool = False  # the user's, which are white matter for every method
    second: Second | None = None


@dataclass(frozen=True)
class Modelled:
    """Arrays are C-contiguous, indexed (k, j, i) and cropped to the brain."""

    image: np.ndarray  # float32, about 1 in the brightest tissue; denoised unless that is off
    mask: np.ndarray  # bool: the voxels to label
    parenchyma: np.ndarray  # bool: the mask without the rim where only CSF can be
    model: TissueModel  # its means give the tissues' order of brightness
    contrast: str  # t1, t2, flair or pd
    noise_sd: float  # before denoising
    anatomy: Anatomy | None  # None without a human brain. Not for the papers' methods


@dataclass(frozen=True)
class PreparedBrain(Modelled):
    """Read-only, and free of bias unless that is off."""

    bias_span: float  # 0.2 for a field from 0.9 to 1.1; 0 when not corrected
    findings: Findings
    grid: Grid
    to_ras: Affine
    scale: IntensityScale  # leads back to the input's intensities
    seed: int
    scan: sitk.Image  # the input itself, for pictures
    provenance: Provenance  # its file, and whose it is

    def __post_init__(self) -> None:
        # A preparation is kept and shared between runs.
        known = (self.anatomy.tissues, self.anatomy.structures) if self.anatomy else ()
        for array in (self.image, self.mask, self.parenchyma, *known):
            array.flags.writeable = False

    @property
    def spacing_mm(self) -> Spacing:
        return self.grid.spacing_mm

    @cached_property
    def priors(self) -> np.ndarray | None:
        """The population atlas: float32 (3, k, j, i) for CSF, GM, WM. None without an anatomy."""
        if self.anatomy is None:
            return None
        priors = population_priors(self.anatomy.pose @ TO_ATLAS.inverse, self.anatomy.lattice)
        priors.flags.writeable = False
        return priors
