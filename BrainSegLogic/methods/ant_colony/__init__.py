"""Ant colonies that segment a brain with an atlas, or find the edges of any image.

After Mostaar, Ashtiyani and Navaei Lavasany, "An improved ant colony algorithm optimization for
automated MRI segmentation using probabilistic atlas". Equation numbers are that paper's.
"""

from .edges import detect_edges
from .parameters import EdgeParameters
from .segmentation import METHOD

__all__ = ["METHOD", "EdgeParameters", "detect_edges"]
