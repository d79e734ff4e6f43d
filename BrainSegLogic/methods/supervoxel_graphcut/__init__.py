"""SLIC superpixels or supervoxels, labelled by graph cuts.

After Verma, Cowperthwaite and Markey, "Superpixels in brain MR image analysis".
"""

from .segmentation import METHOD

__all__ = ["METHOD"]
