"""What a drawn head is made of. A material has one brightness and one region in each drawing."""

from enum import IntEnum, auto

import numpy as np

from BrainSegLogic.anatomy.regions import Region


class Material(IntEnum):
    AIR = 0
    SKIN = auto()
    FAT = auto()  # just under the skin
    DEEP_FAT = auto()  # fat in some people, muscle in others
    MUSCLE = auto()
    MUCOSA = auto()
    EYE = auto()
    NERVE = auto()  # optic nerves and spinal cord
    SPINAL_FLUID = auto()
    OUTER_VESSEL = auto()
    DURA = auto()  # the first millimetre outside the fluid
    INNER_BONE = auto()
    BONE = auto()
    MARROW = auto()
    OUTER_BONE = auto()  # scalp, where a thin skull is drawn
    SINUS = auto()
    ARTERY = auto()
    FALX = auto()  # and tentorium
    FLUID = auto()
    OUTERMOST_FLUID = auto()  # dura, where a tight skull is drawn
    PIAL_FLUID = auto()  # touches the cortex, and is seldom as pure as the rest
    FOLIAR_FLUID = auto()  # the same, on the cerebellum
    LATERAL_VENTRICLE = auto()
    PLEXUS = auto()
    THIRD_VENTRICLE = auto()
    FOURTH_VENTRICLE = auto()
    CORTEX = auto()
    INNER_CORTEX = auto()  # half a millimetre: white matter, where a thin cortex is drawn
    CEREBELLAR_CORTEX = auto()
    HIPPOCAMPUS = auto()
    AMYGDALA = auto()
    CAUDATE = auto()
    ACCUMBENS = auto()
    PUTAMEN = auto()
    PALLIDUM = auto()
    THALAMUS = auto()
    LATERAL_THALAMUS = auto()  # fades into the internal capsule
    VENTRAL_DIENCEPHALON = auto()
    WHITE_MATTER = auto()
    SUBCORTICAL_WHITE = auto()
    EPENDYMA = auto()  # the ventricles' lining, bright in a healthy FLAIR
    CEREBELLAR_WHITE_MATTER = auto()
    BRAIN_STEM = auto()
    WHITE_LESION = auto()


LEFT = 128  # added to the material of a voxel on the left

# FreeSurfer's numbers, the left one first, and SynthSeg's for the rest of the head.
NUMBERS = {
    Material.SKIN: (511,),
    Material.MUSCLE: (507, 508),
    Material.MUCOSA: (509,),
    Material.EYE: (506,),
    Material.NERVE: (512, 530, 85),
    Material.BONE: (515,),
    Material.MARROW: (516,),
    Material.SINUS: (514,),
    Material.ARTERY: (502,),
    Material.FLUID: (24, 72),
    Material.LATERAL_VENTRICLE: (4, 43, 5, 44),
    Material.PLEXUS: (136, 163, 137, 164, 31, 63),
    Material.THIRD_VENTRICLE: (14,),
    Material.FOURTH_VENTRICLE: (15,),
    Material.CORTEX: (3, 42),
    Material.CEREBELLAR_CORTEX: (8, 47),
    Material.HIPPOCAMPUS: (17, 53),
    Material.AMYGDALA: (18, 54),
    Material.CAUDATE: (11, 50),
    Material.ACCUMBENS: (26, 58),
    Material.PUTAMEN: (12, 51, 30, 62),
    Material.PALLIDUM: (13, 52),
    Material.THALAMUS: (10, 49),
    Material.VENTRAL_DIENCEPHALON: (28, 60),
    Material.WHITE_MATTER: (2, 41, 251, 252, 253, 254, 255),
    Material.CEREBELLAR_WHITE_MATTER: (7, 46),
    Material.BRAIN_STEM: (16,),
    Material.WHITE_LESION: (25, 57, 77),
}
LEFT_NUMBERS = (2, 3, 4, 5, 7, 8, 10, 11, 12, 13, 17, 18, 25, 26, 28)
RIGHT_NUMBERS = (41, 42, 43, 44, 46, 47, 49, 50, 51, 52, 53, 54, 57, 58, 60)

_PART_OF = {
    Material.ARTERY: Region.OUTER_CSF,
    Material.FALX: Region.OUTER_CSF,
    Material.FLUID: Region.OUTER_CSF,
    Material.OUTERMOST_FLUID: Region.OUTER_CSF,
    Material.PIAL_FLUID: Region.OUTER_CSF,
    Material.FOLIAR_FLUID: Region.OUTER_CSF,
    Material.PLEXUS: Region.LATERAL_VENTRICLE,
    Material.INNER_CORTEX: Region.CORTEX,
    Material.LATERAL_THALAMUS: Region.THALAMUS,
    Material.SUBCORTICAL_WHITE: Region.WHITE_MATTER,
    Material.EPENDYMA: Region.WHITE_MATTER,
}
REGION_OF = np.array(
    [_PART_OF.get(each, Region.__members__.get(each.name, Region.OUTSIDE)) for each in Material],
    np.uint8,
)
