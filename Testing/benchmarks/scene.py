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

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.labels.tissues import TISSUES
from BrainSegLogic.scene.surfaces import SurfaceJob
from Testing.extension.standin.desktop import Desktop
from Testing.extension.user import User
from Testing.scene.nodes import Stage
from Testing.scene.rendering import view_3d, view_slice
from Testing.support import ROOT, array

REPEATS = 5
SLICE_MM = 6  # through the deep nuclei


def timed(call, *arguments):
    start = time.perf_counter()
    return call(*arguments), time.perf_counter() - start


def time_surfaces(node):
    """On the main thread, and in the background."""
    job, copying = timed(SurfaceJob, node)
    meshing, adding = timed(job.compute, None)[1], timed(job.write)[1]
    return copying + adding, meshing


def print_times():
    logic = SegmentationLogic(slicer.vtkMRMLScene())
    volume = logic.load_sample()
    logic.run(volume, surfaces=False)
    rows = []
    for _ in range(REPEATS):
        job, reading = timed(logic.plan_run, volume, "auto", {})
        _, again = timed(job.compute, None)
        nodes, writing = timed(job.write)
        tissues, structures = map(time_surfaces, (nodes.segmentation, nodes.structures))
        rows.append((reading + writing, tissues[0], tissues[1], structures[1], again))
    steps = (
        "Reading the scan and writing the nodes, on the main thread",
        "The tissues' surfaces, on the main thread",
        "The tissues' surfaces, in the background",
        "The structures' surfaces, in the background",
        "`auto` again, with the kept preparation",
    )
    print("| Step | Seconds |\n|---|---|")
    for step, seconds in zip(steps, zip(*rows, strict=True), strict=True):
        print(f"| {step} | {statistics.median(seconds):.2f} |")


def draw_pictures(folder):
    stage, panels, solids, slices = Stage(folder), [], [], []
    with (
        pytest.MonkeyPatch.context() as patch,
        view_3d(stage, 800) as draw_3d,
        view_slice(stage, 400, 360) as draw_slice,
    ):
        user = User(Desktop(patch, stage, ROOT / "BrainSegExtension"))
        form, window = user.form, user.desktop.window

        def draw_views():
            user.panel.jobs.tell("")  # its seconds are this machine's
            window.resize(420, 865)
            user.wait()
            user.desktop.process_events()
            window.grab().save(str(folder / "panel.png"))
            panels.append(np.array(Image.open(folder / "panel.png").convert("RGB"))[:865])
            solids.append(draw_3d())
            slices.append(draw_slice(SLICE_MM))

        user.click(form.sample)
        user.run()
        user.reach(form.details)
        draw_views()
        form.boxes["Details"].collapsed = True
        user.click(form.whiteMatter)
        solids.append(draw_3d())
        user.run(form.views["structures"])
        draw_views()
        user.run(form.compare)
        slices.append(draw_slice(SLICE_MM))
        draw_icon(user.panel.logic.run(user.chosen("Input"), surfaces=False).result.labels)
        user.desktop.close_module()
    for name, pictures, reduction in (
        ("panel", panels, 1),
        ("3d", solids, 2),
        ("slices", slices, 1),
    ):
        row = Image.fromarray(np.hstack(pictures)).reduce(reduction)
        row.save(ROOT / "docs" / "images" / f"slicer-{name}.png", optimize=True)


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
