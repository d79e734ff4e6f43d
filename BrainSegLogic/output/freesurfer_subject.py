"""surf/, label/ and mri/: what makes a result's folder a FreeSurfer subject."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from ..cortex.carrying import on_template
from ..cortex.template import SPHERE_MM, load_template
from ..errors import InputError
from ..formats.files import first_bytes
from ..imaging.geometry import RAS_TO_LPS, image_like, place
from ..imaging.views import view_of
from ..labels.annotations import DESIKAN, SCHEMES
from ..labels.parcels import FIRST_NUMBERS, HEMISPHERES
from ..labels.structures import OUTER_CSF
from ..measure.alignment import POSE
from ..measure.cortex import THICKNESS
from ..measure.run import Run
from ..measure.structures import structure_array
from ..measure.surfaces import ANNOTATIONS, SPHERES, SURFACES
from ..measure.vertices import CORTICAL_MESHES, VERTEX_THICKNESS, VOXELS
from ..meshes.mesh import areas_of, smoothed
from ..options import Option
from .gifti import write_values
from .run_record import SUBJECT_FOLDERS, recorded_files

ON_TEMPLATE = "surf/{}.thickness.onavg.shape.gii"
_STAMP = "created by BrainSeg"
_SIZE = 256
_AXES = np.array([[-1, 0, 0], [0, 0, 1], [0, -1, 0]], float)  # columns: left, inferior, anterior
_WHITE_LEVEL, _BRIGHTEST = 110, 220
_MNI_305_TO_152 = np.array(  # FreeSurfer's own, from its page on coordinate systems
    [
        [0.9975, -0.0073, 0.0176, -0.0429],
        [0.0146, 1.0009, -0.0024, 1.5496],
        [-0.0130, -0.0093, 0.9971, 1.1840],
        [0, 0, 0, 1],
    ]
)
_RECON_ALL = ("scripts/recon-all.log", "mri/rawavg.mgz", "surf/lh.orig", "surf/rh.orig")
_SHAPES = ("white", "pial", "inflated", "sphere", "sphere.reg")
_OF_A_SIDE = (
    *(f"surf/{{}}.{name}" for name in (*_SHAPES, "thickness", "curv", "sulc", "area")),
    *(f"label/{{}}.{name}.annot" for name in SCHEMES),
    "label/{}.cortex.label",
)
_TALAIRACH = "mri/transforms/talairach.xfm"
_FILES = (
    *(name.format(prefix) for name, prefix in product(_OF_A_SIDE, HEMISPHERES.values())),
    *(f"mri/{name}.mgz" for name in ("T1", "orig", "brain", "aseg", "aparc+aseg")),
    _TALAIRACH,
)


def refuse_real_subject(folder: Path, options: Option) -> None:
    """It took hours, and its other files would not fit ours."""
    recorded = recorded_files(folder)
    if Option.SURFACES not in options and not set(recorded) & set(_FILES):
        return
    white = folder / _FILES[0]
    is_ours = white.is_file() and _STAMP.encode() in first_bytes(white, 64)
    for name in (*_RECON_ALL, *(each for each in _FILES if not is_ours and each not in recorded)):
        if (folder / name).exists():
            raise InputError(
                f"{folder} holds another program's {name}, as a FreeSurfer subject does, and ours "
                "would replace its results. Choose another folder."
            )


def subject_writes(folder: Path, run: Run) -> Iterator[Callable[[], None]]:
    if SURFACES.of(run) is None:
        return
    for name in SUBJECT_FOLDERS:
        (folder / name).mkdir()
    # FreeSurfer's grid: a cube of 1 mm voxels. Its surfaces count from the cube's centre.
    centre = np.rint(
        np.mean([_middle(SURFACES.need(run)[f"{e}.pial"][0]) for e in ("lh", "rh")], 0)
    )
    to_ras = np.eye(4)
    to_ras[:3] = np.column_stack([_AXES, centre - _AXES.sum(axis=1) * _SIZE / 2])
    yield partial(_write_volumes, folder, run, to_ras)
    for side in HEMISPHERES:
        yield partial(_write_side, folder, run, side, centre)


def _middle(points: np.ndarray) -> np.ndarray:
    return np.array([(float(each.min()) + float(each.max())) / 2 for each in points.T])


def _write_side(folder: Path, run: Run, side: str, centre: np.ndarray) -> None:
    from nibabel import freesurfer  # slow to import

    prefix = HEMISPHERES[side]
    mesh, spheres = CORTICAL_MESHES.need(run)[side], SPHERES.need(run)[side]
    shapes = {k[3:]: each.vertices for k, each in SURFACES.need(run).items() if k[:2] == prefix}
    shapes |= {name: shapes[name] - centre for name in ("white", "pial")}
    shapes["sphere"], faces = SPHERE_MM * spheres.plain, SURFACES.need(run)[f"{prefix}.white"].faces
    geometry = {
        "head": [2, 0, 20],
        "valid": "1  # volume info valid",
        "filename": "../mri/orig.mgz",
        "volume": [_SIZE] * 3,
        "voxelsize": [1.0] * 3,
        **dict(zip(("xras", "yras", "zras", "cras"), (*_AXES.T, centre), strict=True)),
    }
    for name in _SHAPES:
        path = folder / f"surf/{prefix}.{name}"
        freesurfer.write_geometry(path, shapes[name], faces, _STAMP, geometry)
    thickness_mm = VERTEX_THICKNESS.need(run)[side]
    values = {
        "thickness": thickness_mm,
        "curv": smoothed(spheres.unfolded.curvature, mesh.rings, 10),
        "sulc": spheres.unfolded.depth_mm,
        "area": areas_of(mesh.white, mesh.rings),
    }
    for name, each in values.items():
        freesurfer.write_morph_data(folder / f"surf/{prefix}.{name}", each, len(faces))
    carried = on_template(thickness_mm, spheres, load_template(side))
    write_values(folder / ON_TEMPLATE.format(prefix), side, [(THICKNESS.key, carried)])

    for scheme, numbers in ANNOTATIONS.need(run)[side].items():
        names, colours = zip(*SCHEMES[scheme], strict=True)
        path, table = folder / f"label/{prefix}.{scheme}.annot", np.pad(colours, ((0, 0), (0, 1)))
        freesurfer.write_annot(path, np.where(numbers, numbers, -1), table, names)
    cortex = np.flatnonzero(mesh.is_cortex)
    rows = np.column_stack([cortex, shapes["white"][cortex]]).ravel().tolist()
    lines = "%d %.3f %.3f %.3f 0\n" * len(cortex) % tuple(rows)
    text = f"#!ascii label, {_STAMP}, vox2ras=TkReg\n{len(cortex)}\n{lines}"
    (folder / f"label/{prefix}.cortex.label").write_bytes(text.encode())


def _write_volumes(folder: Path, run: Run, to_ras: np.ndarray) -> None:
    from nibabel import MGHImage  # slow to import

    brain, grid = run.brain, run.brain.grid
    to_mm = np.diag([*[grid.mm_per_unit] * 3, 1])
    cube = place(
        sitk.Image([_SIZE] * 3, sitk.sitkUInt8), RAS_TO_LPS @ np.linalg.solve(to_mm, to_ras)
    )

    def write(name: str, image: sitk.Image, interpolator: int) -> None:
        conformed = sitk.Resample(image, cube, interpolator=interpolator)
        MGHImage(view_of(conformed).T, to_ras).to_filename(folder / f"mri/{name}.mgz")

    def as_bytes(working: np.ndarray) -> np.ndarray:
        gain = min(_WHITE_LEVEL / brain.model.means[2], _BRIGHTEST / brain.model.means.max())
        return (np.nan_to_num(working) * np.float32(gain) + 0.5).clip(0, 255).astype(np.uint8)

    head = (view_of(brain.scan).astype(np.float32) - brain.scale.offset) / brain.scale.factor
    write("T1", image_like(run.labels, as_bytes(head)), sitk.sitkLinear)
    (folder / "mri/orig.mgz").write_bytes((folder / "mri/T1.mgz").read_bytes())
    write("brain", grid.image(as_bytes(brain.image * brain.mask)), sitk.sitkLinear)
    numbers = structure_array(run)
    numbers = numbers * (numbers != OUTER_CSF)
    write("aseg", grid.image(numbers), sitk.sitkNearestNeighbor)
    numbers = numbers.astype(np.int16)
    for side, (voxels, vertices, _) in VOXELS.need(run).items():
        numbers.flat[voxels] = FIRST_NUMBERS[side] + ANNOTATIONS.need(run)[side][DESIKAN][vertices]
    write("aparc+aseg", grid.image(numbers), sitk.sitkNearestNeighbor)

    to_305 = np.linalg.inv(to_mm @ POSE.need(run).matrix @ _MNI_305_TO_152)
    rows = "\n".join(" ".join(f"{each:.6f}" for each in row) for row in to_305[:3])
    opening = f"MNI Transform File\n% {_STAMP}\n\nTransform_Type = Linear;\n"
    (folder / _TALAIRACH).write_bytes(f"{opening}Linear_Transform =\n{rows};\n".encode())
