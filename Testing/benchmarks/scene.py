"""What the scene adds to a run on the 1 mm sample. --pictures draws the guide and icon instead."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
import slicer
from PIL import Image, ImageOps
from scipy import ndimage

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.labels.tissues import TISSUES
from BrainSegLogic.request import Request
from BrainSegLogic.samples.drawn_loss import with_drawn_loss
from BrainSegLogic.scene.inputs import Inputs
from BrainSegLogic.scene.jobs.cortex import CortexJob
from BrainSegLogic.scene.jobs.segmentation import SegmentationJob
from BrainSegLogic.scene.ranking import rank
from BrainSegLogic.scene.record import CURVES, parts_of
from BrainSegLogic.scene.surfaces import SurfaceJob
from Testing.extension.standin.desktop import HEADER_PX, Desktop
from Testing.extension.user import User
from Testing.output.drawn import ball
from Testing.scene.nodes import Stage
from Testing.scene.rendering import render_chart, view_3d, view_slice
from Testing.support import ROOT, array, like

REPEATS = 5
SLICE_MM = 6  # through the deep nuclei
SIDE_PX = 300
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
        "The cortex and its surface, in the background",
        "The cortex's nodes, on the main thread",
        "Centiles for another age, on the main thread",
    )
    print("| Step | Seconds |\n|---|---|")
    for step, seconds in zip(steps, zip(*rows, strict=True), strict=True):
        print(f"| {step} | {statistics.median(seconds):.2f} |")


def draw_pictures(folder):
    """Each view of the sample: the panel as a laptop shows it, a slice, and the 3D view."""
    stage = Stage(folder)
    with (
        pytest.MonkeyPatch.context() as patch,
        view_3d(stage, 2 * SIDE_PX, zoom=1.25) as draw_3d,
        view_slice(stage, SIDE_PX, SIDE_PX) as draw_slice,
    ):
        user = User(Desktop(patch, stage, ROOT / "BrainSegExtension"))
        form = user.form

        def save(name, pixels, reduction=1):
            picture = Image.fromarray(pixels).reduce(reduction)
            picture.save(ROOT / "docs" / "images" / f"slicer-{name}.png", optimize=True)

        def draw_view(name, height_mm=SLICE_MM, below=None):
            user.panel.jobs.tell("")  # its seconds are this machine's
            user.wait()
            user.sees(form.apply)
            user.desktop.window.grab().save(str(folder / "panel.png"))
            panel = np.array(Image.open(folder / "panel.png").convert("RGB"))[HEADER_PX:]
            below = np.array(Image.fromarray(draw_3d()).reduce(2)) if below is None else below
            save(name, np.hstack([panel, np.vstack([draw_slice(height_mm, fit=False), below])]))

        def faded():
            form.fade.value = 0
            picture = draw_slice(fit=False)
            form.fade.value = 100
            return picture

        user.click(form.sample)
        user.run()
        result = user.panel.logic.run(user.chosen("Input"), surfaces=False).result
        draw_icon(result.labels)
        user.run(form.views["tissues"])
        solids = [draw_3d()]
        user.enter(form.age, "28")
        curves = parts_of(user.chosen("Output"))[CURVES]
        draw_view("tissues", below=render_chart(curves, SIDE_PX, SIDE_PX)[0])
        for view in ("cortex", "structures"):
            user.run(form.views[view])
            solids.append(draw_3d())
            draw_view(view)
        save("3d", np.hstack(solids), 2)

        visits = drawn_visits(result)
        for name, image in visits.items():
            stage.load(image, name)
        user.pick(form.selectors["Input"], "Drawn later visit")
        user.pick(form.selectors["Second"], "Drawn later FLAIR")
        user.run()
        user.run(form.views["lesions"])
        form.lesions.currentRow = 0
        draw_view("lesions", None, faded())
        user.run(form.views["change"])
        user.pick(form.selectors["Earlier"], "Sample head")
        user.pick(form.selectors["EarlierSecond"], "Drawn FLAIR")
        user.control("panel", "days").value = 730
        user.run(form.change)
        form.lesions.currentRow = 0
        draw_view("change", None, faded())
        user.desktop.quit()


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

    return {
        "Drawn FLAIR": flair(LESIONS[:-1]),
        "Drawn later visit": later(scan),
        "Drawn later FLAIR": later(flair(LESIONS)),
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
        with tempfile.TemporaryDirectory() as name:
            draw_pictures(Path(name))
    else:
        print_times()
