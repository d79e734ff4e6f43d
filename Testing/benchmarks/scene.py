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
from BrainSegLogic.scene.segments import create_surfaces
from BrainSegLogic.tissues import TISSUES
from Testing.extension.standin.desktop import Desktop
from Testing.extension.user import User
from Testing.scene.nodes import Stage, render
from Testing.support import ROOT, array

REPEATS = 5


def timed(call, *arguments):
    start = time.perf_counter()
    return call(*arguments), time.perf_counter() - start


def print_times():
    logic = SegmentationLogic(slicer.vtkMRMLScene())
    volume = logic.load_sample()
    logic.run(volume, surfaces=False)
    rows = []
    for _ in range(REPEATS):
        job, reading = timed(logic.plan_run, volume, "auto", None, None, {}, None, False, False)
        _, again = timed(job.compute, None)
        nodes, writing = timed(job.write)
        _, surfaces = timed(create_surfaces, nodes.segmentation)
        rows.append((reading, writing, surfaces, reading + writing + surfaces, again))
    steps = (
        "Reading the volume node",
        "Writing segmentation, table and chart",
        "Closed surfaces",
        "All that the scene adds",
        "`auto` again, with the kept preparation",
    )
    print("| Step | Seconds |\n|---|---|")
    for step, seconds in zip(steps, zip(*rows, strict=True), strict=True):
        print(f"| {step} | {statistics.median(seconds):.2f} |")


def draw_pictures(folder):
    stage, images = Stage(folder), ROOT / "docs" / "images"
    with pytest.MonkeyPatch.context() as patch:
        user = User(Desktop(patch, stage.scene, ROOT / "BrainSegExtension"))
        user.click(user.form.sample)
        user.run()
        user.form.status.visible = False  # its seconds are this machine's
        user.form.sections["Parameters"].collapsed = False
        user.desktop.window.resize(480, 800)
        user.desktop.process_events()
        user.desktop.window.grab().save(str(images / "slicer-panel.png"))
        cortex = render(stage)
        user.click(user.form.whiteMatter)
        both = Image.fromarray(np.hstack([cortex, render(stage)]))
        both.quantize(128).save(images / "slicer-3d.png", optimize=True)
        labels = user.panel.logic.run(user.chosen("Input"), surfaces=False).result.labels
        draw_icon(labels)
        user.desktop.close_module()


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
