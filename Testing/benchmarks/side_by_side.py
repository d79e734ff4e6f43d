"""Every method of ours beside the peers, on the same scans: ./run bench [DATA_FOLDER]"""

import argparse
import os
import platform
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from matplotlib.figure import Figure

from BrainSegLogic import read_scan
from BrainSegLogic.methods import METHODS
from BrainSegLogic.phantom import make_phantom
from BrainSegLogic.shipped import sample_head
from Testing.benchmarks import speed
from Testing.benchmarks.peers import PEERS
from Testing.benchmarks.trial import run_trial


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    scan: sitk.Image
    mask: sitk.Image | None
    truth: np.ndarray | None
    counted: np.ndarray | None = None  # the voxels to score, if not all

    def dice(self, labels):
        if self.truth is None:
            return [np.nan] * 3
        where = ... if self.counted is None else self.counted
        found, wanted = sitk.GetArrayFromImage(labels)[where], self.truth[where]
        pairs = [(found == label, wanted == label) for label in (1, 2, 3)]
        return [2 * (a & b).sum() / (a.sum() + b.sum()) for a, b in pairs]


def cases_in(folder, wanted):
    """Each T1 head NAME_*.nii.gz beside a NAME_truth.nii.gz, with its mask and without."""
    for truth_path in sorted(folder.rglob("*_truth.nii.gz")):
        prefix = truth_path.name.removesuffix("truth.nii.gz")
        truth_image = read_scan(truth_path)
        truth, mask, counted = sitk.GetArrayFromImage(truth_image), truth_image > 0, None
        stripped_path = truth_path.with_name(f"{prefix}stripped.nii.gz")
        if stripped_path.exists():
            # IBSR labels the fluid in the sulci as grey matter, or not at all.
            stripped = sitk.GetArrayFromImage(read_scan(stripped_path))
            midpoint = (np.median(stripped[truth == 1]) + np.median(stripped[truth == 2])) / 2
            counted = ~(((truth == 2) & (stripped < midpoint)) | ((truth == 0) & (stripped > 0)))
            mask = read_scan(stripped_path) > 0
        for path in sorted(set(folder.glob(f"**/{prefix}*.nii.gz")) - {truth_path, stripped_path}):
            if "_t2" not in path.name and any(part in path.name for part in wanted):
                scan, group = read_scan(path), path.parent.name
                yield Case(f"{group}, mask given", path.name, scan, mask, truth, counted)
                yield Case(f"{group}, whole head", path.name, scan, None, truth, counted)


def shipped_cases():
    phantom = make_phantom(spacing_mm=1.0)
    truth = sitk.GetArrayFromImage(phantom.truth)
    yield Case("phantom, mask given", "phantom", phantom.scan, phantom.mask, truth)
    yield Case("sample, whole head", "sample", read_scan(sample_head()), None, None)


def race(cases, programs, head_programs):
    """Per group and program, one row per scan: three Dice, seconds, megabytes."""
    rows = defaultdict(lambda: defaultdict(list))
    for case in cases:
        for program in head_programs if case.mask is None else programs:
            labels, figures = run_trial(program, case.scan, case.mask, repeats=1)
            name = f"deepbet + {program}" if program in PEERS and case.mask is None else program
            row = [*case.dice(labels), figures["seconds"], figures["megabytes"]]
            rows[case.group][name].append(row)
            print(f"{case.name}, {case.group}, {name}:", np.round(row, 3).tolist(), flush=True)
    return {
        group: {name: np.mean(table, axis=0) for name, table in programs.items()}
        for group, programs in rows.items()
    }


def print_tables(means):
    for group, programs in means.items():
        print(f"\n| {group} | CSF | GM | WM | Seconds | Against `auto` | Peak MB |")
        print("|---|---|---|---|---|---|---|")
        for name, (*dice, seconds, megabytes) in programs.items():
            scores = " | ".join("" if np.isnan(value) else f"{value:.3f}" for value in dice)
            ratio = f"{seconds / programs['auto'][3]:.1f}×" if "auto" in programs else ""
            print(f"| {name} | {scores} | {seconds:.2f} | {ratio} | {megabytes:.0f} |")


def draw(means, path):
    scored = {group: rows for group, rows in means.items() if np.isfinite([*rows.values()]).all()}
    figure = Figure((5 * max(len(scored), 1), 4.8), layout="constrained")
    markers = dict(zip([*METHODS, *PEERS], "*osD^vPXph<>", strict=False))
    for n, (group, programs) in enumerate(scored.items(), start=1):
        axes = figure.add_subplot(1, len(scored), n, xscale="log", title=group, xlabel="Seconds")
        for name, (_, gm, wm, seconds, _) in programs.items():
            program = name.removeprefix("deepbet + ")
            style = {"marker": markers[program], "color": f"C{[*markers].index(program)}"}
            axes.scatter(seconds, (gm + wm) / 2, 90, label=name, **style)
        axes.set_ylabel("Mean Dice of GM and WM")
        axes.tick_params(which="minor", labelbottom=False)
        axes.legend(fontsize=8)
    figure.savefig(path, dpi=110)


def main():
    everyone = [*METHODS, *PEERS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="default: the sample and a phantom")
    parser.add_argument("--scans", nargs="+", default=[""], help="parts of the file names to use")
    for flag, when in (("--programs", "with a mask"), ("--head-programs", "on whole heads")):
        parser.add_argument(flag, nargs="*", default=everyone, choices=everyone, help=when)
    parser.add_argument("--picture", type=Path, default=Path("benchmark.png"))
    options = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    cases = cases_in(options.data, options.scans) if options.data else shipped_cases()
    means = race(cases, options.programs, options.head_programs)
    if not means:
        parser.error(f"no scan with a NAME_truth.nii.gz beside it in {options.data}")
    print_tables(means)
    draw(means, options.picture)
    print(f"\nAccuracy against time is drawn in {options.picture}\n")
    speed.main()


if __name__ == "__main__":
    main()
