"""The rest of FreeSurferColorLUT.txt, as aseg, aparc+aseg, wmparc and SynthSeg use it."""

from . import structures as s
from .structures import Pair
from .tissues import CSF, GM, WM

TEMPORAL_HORN, CHOROID_PLEXUS, VESSEL = Pair(5, 44), Pair(31, 63), Pair(30, 62)
FIFTH_VENTRICLE, CHIASM, FORNIX = 72, 85, 250
CORPUS_CALLOSUM = range(251, 256)
SIDELESS_WHITE = CORPUS_CALLOSUM[-1]  # stands for all of it and the fornix
_OLD_THALAMUS, _SIDED_WHITE_LESION, _GREY_LESIONS = Pair(9, 48), Pair(78, 79), (80, 81, 82)

# What FreeSurfer tells apart within one of BrainSeg's structures.
_PARTS = {
    # parcels, and the white matter below none
    s.WHITE_MATTER.left: (*range(3000, 4000), 5001),
    s.WHITE_MATTER.right: (*range(4000, 5000), 5002),
    s.CORTEX.left: (*range(1000, 2000), *range(11100, 11200)),
    s.CORTEX.right: (*range(2000, 3000), *range(12100, 12200)),
    s.LATERAL_VENTRICLE.left: (TEMPORAL_HORN.left, CHOROID_PLEXUS.left),
    s.LATERAL_VENTRICLE.right: (TEMPORAL_HORN.right, CHOROID_PLEXUS.right),
    s.THALAMUS.left: (_OLD_THALAMUS.left,),
    s.THALAMUS.right: (_OLD_THALAMUS.right,),
    s.WHITE_LESION: _SIDED_WHITE_LESION,
    SIDELESS_WHITE: (FORNIX, *CORPUS_CALLOSUM),
}
_WHOLES = {
    CSF: (*s.VENTRICLES, FIFTH_VENTRICLE, s.OUTER_CSF),
    GM: (*s.CORTEX, *s.CEREBELLAR_CORTEX, *s.NUCLEI, *_GREY_LESIONS),
    WM: (
        *(*s.WHITE_MATTER, *s.CEREBELLAR_WHITE_MATTER, SIDELESS_WHITE),
        *(s.BRAIN_STEM, s.WHITE_LESION, CHIASM),
    ),
}

STRUCTURE_OF = {each.number: each.number for each in s.STRUCTURES} | {
    part: whole for whole, parts in _PARTS.items() for part in parts
}
TISSUE_OF = {
    number: tissue
    for tissue, wholes in _WHOLES.items()
    for whole in wholes
    for number in (whole, *_PARTS.get(whole, ()))
}
