"""What the scene adds to a run on the 1 mm sample.

`--pictures FOLDER` draws the icon instead, and writes the visits that the guide's pictures show.
"""

import statistics
import sys
import time
from pathlib import Path

import numpy as np
import SimpleITK as sitk
import slicer
from PIL import Image, ImageOps
from scipy import ndimage

from BrainSegLogic import SegmentationLogic, segment
from BrainSegLogic.labels.tissues import TISSUES
from BrainSegLogic.request import Request
from BrainSegLogic.runtime.shipped import sample_head
from BrainSegLogic.samples.drawn_loss import with_drawn_loss
from BrainSegLogic.scene.inputs import Inputs
from BrainSegLogic.scene.jobs.cortex import CortexJob
from BrainSegLogic.scene.jobs.segmentation import SegmentationJob
from BrainSegLogic.scene.ranking import rank
from BrainSegLogic.scene.surfaces import SurfaceJob
from Testing.output.drawn import ball
from Testing.support import ROOT, array, like

REPEATS = 5
LESIONS = [((24, 22, 14), 5), ((-22, -30, 12), 4), ((27, -8, 16), 3), ((-27, 12, 15), 6)]


def timed(call, *arguments):
    start = time.perf_counter()
    return call(*arguments), time.perf_counter() - start


def time_surfaces(node):
    """On the main thread, and in the background."""
    job, copying = timed(SurfaceJob, node)
    meshing, adding = timed(job.compute, None)[1], timed(job.write)[1]
    return copying + adding, meshing


def plan_run(logic, volume):
    return SegmentationJob(Inputs(logic.scene, volume), logic.preparations, Request(), None, False)


def print_times():
    logic = SegmentationLogic(slicer.vtkMRMLScene())
    volume = logic.load_sample()
    logic.run(volume, surfaces=False, cortex=True)
    rows = []
    for _ in range(REPEATS):
        job, reading = timed(plan_run, logic, volume)
        _, again = timed(job.compute, None)
        nodes, writing = timed(job.write)
        tissues, structures = map(time_surfaces, (nodes.segmentation, nodes.structures))
        job, copying = timed(CortexJob, nodes.segmentation, logic.preparations)
        cortex, adding = timed(job.compute, None)[1], timed(job.write)[1]
        _, ranking = timed(rank, nodes.segmentation, Request(age_years=60))
        surfaces = tissues[0], tissues[1], structures[1]
        rows.append((reading + writing, *surfaces, again, cortex, copying + adding, ranking))
    steps = (
        "Reading the scan and writing the nodes, on the main thread",
        "The tissues' surfaces, on the main thread",
        "The tissues' surfaces, in the background",
        "The structures' surfaces, in the background",
        "`auto` again, with the kept preparation",
        "The cortex and its surfaces, in the background",
        "The cortex's nodes, on the main thread",
        "Centiles for another age, on the main thread",
    )
    print("| Step | Seconds |\n|---|---|")
    for step, seconds in zip(steps, zip(*rows, strict=True), strict=True):
        print(f"| {step} | {statistics.median(seconds):.2f} |")


def draw_pictures(folder):
    folder.mkdir(parents=True, exist_ok=True)
    result = segment(sample_head())
    draw_icon(result.labels)
    for name, image in drawn_visits(result).items():
        sitk.WriteImage(image, folder / f"drawn-{name}.nrrd")


def drawn_visits(result):
    """A FLAIR painted from the sample's tissues, and both scans after a drawn loss."""
    scan, tissues = result.brain.scan, [array(result.maps[name]) for name in ("csf", "gm", "wm")]
    brain = np.einsum("t,tkji->kji", (15, 100, 78), tissues)
    plain = np.where(array(result.labels) > 0, brain, 100 * array(scan).astype(float) / 255)

    def flair(lesions):
        spots = sum(ball(scan, centre, radius) for centre, radius in lesions) * tissues[2]
        bright = ndimage.gaussian_filter(plain + 65 * spots, 0.7)
        return like(np.abs(np.random.default_rng(0).normal(bright, 2)).astype("f4"), scan)

    def later(image):
        return with_drawn_loss(image, result.labels, result.structures)[0]

    visits = {"2020_T1": scan, "2020_FLAIR": flair(LESIONS[:-1])}
    visits |= {"2022_T1": later(scan), "2022_FLAIR": later(visits["2020_FLAIR"])}
    return visits | {
        "2023_T1": later(visits["2022_T1"]),
        "2023_FLAIR": later(later(flair(LESIONS))),
    }


def draw_icon(labels):
    """An axial slice through the ventricles."""
    plane = array(labels)[88, ::-1]
    colours = np.array([(0, 0, 0, 0), *((*tissue.colour, 255) for tissue in TISSUES)], np.uint8)
    picture = Image.fromarray(colours[plane])
    picture = picture.crop(picture.getbbox())
    icon = ImageOps.pad(picture, (128, 128), Image.Resampling.LANCZOS)
    icon.save(ROOT / "Resources" / "Icons" / "BrainSeg.png", optimize=True)


if __name__ == "__main__":
    if "--pictures" in sys.argv:
        draw_pictures(Path(sys.argv[-1]))
    else:
        print_times()
