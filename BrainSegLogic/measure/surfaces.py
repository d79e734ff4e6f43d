"""Both hemispheres' surfaces as FreeSurfer has them, and what their registration gives."""

import numpy as np

from ..cortex.carrying import annotated
from ..cortex.spheres import REVERSED, Spheres, spheres_of
from ..cortex.template import SPHERE_MM, load_template
from ..labels.parcels import HEMISPHERES
from ..meshes.mesh import Mesh, placed
from .cortex import SHEET, WHOLE
from .kinds import Figure, Measurement, Missing, Place, Surface
from .run import Run
from .vertices import CORTICAL_MESHES, VERTEX_THICKNESS, VOXELS, by_side

_MOST_MISSING = 0.05  # of the brain. The rest would be stretched over the whole sphere


def to_ras_mm(run: Run) -> np.ndarray:
    """From the working scan, also where the header has another unit."""
    return np.diag([*[run.brain.grid.mm_per_unit] * 3, 1]) @ run.brain.to_ras.matrix


def _spheres(run: Run) -> dict[str, Spheres]:
    SHEET.need(run)
    if run.need_head().is_infant:
        raise Missing("the brain is as small as an infant's, whose white matter is hard to see")
    missing = sum(share for part, share in run.need_head().missing.items() if part != "cerebellum")
    if missing > _MOST_MISSING:
        raise Missing(f"about {missing:.0%} of the cerebrum is not in the scan")
    meshes = CORTICAL_MESHES.need(run)
    for side in HEMISPHERES:
        if side not in meshes or meshes[side].is_measured.mean() < 0.5:
            raise Missing(f"most of the {side} hemisphere's cortex is lesion, or not in the scan")
    return by_side(lambda side: spheres_of(meshes[side], load_template(side)), meshes)


def _surfaces(run: Run) -> dict[str, Mesh]:
    found, to_ras = dict[str, Mesh](), to_ras_mm(run)
    turn = np.eye(4)
    turn[:3, :3] = (to_ras @ REVERSED)[:3, :3]
    for side, spheres in SPHERES.need(run).items():
        mesh = CORTICAL_MESHES.need(run)[side]
        white, faces = Mesh(mesh.white, mesh.faces).placed(to_ras)
        shapes = {
            "white": white,
            "pial": placed(mesh.pial, to_ras),
            "inflated": placed(spheres.unfolded.inflated, turn),
            "sphere.reg": (SPHERE_MM * spheres.registered).astype(np.float32),
        }
        found |= {f"{HEMISPHERES[side]}.{name}": Mesh(each, faces) for name, each in shapes.items()}
    for array in (array for mesh in found.values() for array in mesh):
        array.flags.writeable = False  # a later `save` writes them
    return found


def _annotations(run: Run) -> dict[str, dict[str, np.ndarray]]:
    spheres, meshes = SPHERES.need(run), CORTICAL_MESHES.need(run)
    for each in (VOXELS, VERTEX_THICKNESS):  # else several writers would each make them
        each.need(run)
    return by_side(lambda side: annotated(meshes[side], spheres[side], load_template(side)), meshes)


def _defects(run: Run) -> float:
    SPHERES.need(run)
    return sum(each.defects for each in CORTICAL_MESHES.need(run).values())


SPHERES = Measurement("spheres", "Registered spheres", compute=_spheres)
ANNOTATIONS = Measurement("annotations", "Each scheme's labels", compute=_annotations)
SURFACES = Surface("surfaces", "Surfaces", topic=WHOLE, compute=_surfaces)
DEFECTS = Figure(
    "surface_defects",
    "Defects mended in the surfaces",
    digits=0,
    places=Place.FIRST | Place.COHORT | Place.OF_SCAN,
    absence="No surfaces",
    note_key="surfaces_note",
    topic=WHOLE,
    compute=_defects,
)
MEASUREMENTS = (SURFACES, ANNOTATIONS, DEFECTS)
