"""What a drawn head is made of. A material has one brightness and one region in each drawing."""

from enum import IntEnum, auto

import numpy as np

from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.labels import freesurfer as fs
from BrainSegLogic.labels import label
from BrainSegLogic.labels import structures as s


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
    TEMPORAL_HORN = auto()
    HORNS_PLEXUS = auto()
    SEPTUM = auto()  # the label maps count it as ventricle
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
    CAP = auto()  # on a horn's tip or the caudate's edge: it looks like a lesion, and is none
    CEREBELLAR_WHITE_MATTER = auto()
    BRAIN_STEM = auto()
    WHITE_LESION = auto()


LEFT = 128  # added to the material of a voxel on the left

_SYNTHSEGS_LESION = s.Pair(25, 57)
# The numbers that are spelled out are SynthSeg's own.
NUMBERS: dict[Material, tuple[int, ...]] = {
    Material.SKIN: (511,),
    Material.MUSCLE: (507, 508),
    Material.MUCOSA: (509,),
    Material.EYE: (506,),
    Material.NERVE: (512, 530, fs.CHIASM),
    Material.BONE: (515,),
    Material.MARROW: (516,),
    Material.SINUS: (514,),
    Material.ARTERY: (502,),
    Material.FLUID: (s.OUTER_CSF, fs.FIFTH_VENTRICLE),
    Material.LATERAL_VENTRICLE: s.LATERAL_VENTRICLE,
    Material.PLEXUS: (136, 163, *fs.CHOROID_PLEXUS),
    Material.TEMPORAL_HORN: fs.TEMPORAL_HORN,
    Material.HORNS_PLEXUS: (137, 164),
    Material.THIRD_VENTRICLE: (s.THIRD_VENTRICLE,),
    Material.FOURTH_VENTRICLE: (s.FOURTH_VENTRICLE,),
    Material.CORTEX: s.CORTEX,
    Material.CEREBELLAR_CORTEX: s.CEREBELLAR_CORTEX,
    Material.HIPPOCAMPUS: s.HIPPOCAMPUS,
    Material.AMYGDALA: s.AMYGDALA,
    Material.CAUDATE: s.CAUDATE,
    Material.ACCUMBENS: s.ACCUMBENS,
    Material.PUTAMEN: (*s.PUTAMEN, *fs.VESSEL),
    Material.PALLIDUM: s.PALLIDUM,
    Material.THALAMUS: s.THALAMUS,
    Material.VENTRAL_DIENCEPHALON: s.VENTRAL_DIENCEPHALON,
    Material.WHITE_MATTER: (*s.WHITE_MATTER, *fs.CORPUS_CALLOSUM),
    Material.CEREBELLAR_WHITE_MATTER: s.CEREBELLAR_WHITE_MATTER,
    Material.BRAIN_STEM: (s.BRAIN_STEM,),
    Material.WHITE_LESION: (*_SYNTHSEGS_LESION, s.WHITE_LESION),
}
LEFT_NUMBERS = (*s.numbers_on(label.LEFT), fs.TEMPORAL_HORN.left, _SYNTHSEGS_LESION.left)
RIGHT_NUMBERS = (*s.numbers_on(label.RIGHT), fs.TEMPORAL_HORN.right, _SYNTHSEGS_LESION.right)

_PART_OF = {
    Material.ARTERY: Region.OUTER_CSF,
    Material.FALX: Region.OUTER_CSF,
    Material.FLUID: Region.OUTER_CSF,
    Material.OUTERMOST_FLUID: Region.OUTER_CSF,
    Material.PIAL_FLUID: Region.OUTER_CSF,
    Material.FOLIAR_FLUID: Region.OUTER_CSF,
    Material.PLEXUS: Region.LATERAL_VENTRICLE,
    Material.HORNS_PLEXUS: Region.TEMPORAL_HORN,
    Material.SEPTUM: Region.LATERAL_VENTRICLE,
    Material.INNER_CORTEX: Region.CORTEX,
    Material.LATERAL_THALAMUS: Region.THALAMUS,
    Material.SUBCORTICAL_WHITE: Region.WHITE_MATTER,
    Material.EPENDYMA: Region.WHITE_MATTER,
    Material.CAP: Region.WHITE_MATTER,
}
REGION_OF = np.array(
    [_PART_OF.get(each, Region.__members__.get(each.name, Region.OUTSIDE)) for each in Material],
    np.uint8,
)
