"""Time and memory on the sample, all in one run: python -m Testing.benchmarks.speed"""

import argparse

import SimpleITK as sitk

from BrainSegLogic import read_scan
from BrainSegLogic.runtime.shipped import sample_head
from Testing.benchmarks import against_release, samseg
from Testing.benchmarks.common import print_table
from Testing.benchmarks.peers import PEERS
from Testing.benchmarks.stability import with_noise
from Testing.benchmarks.trial import run_trial


def finer(scan, factor):
    size = [round(length * factor) for length in scan.GetSize()]
    grid = (scan.GetOrigin(), [step / factor for step in scan.GetSpacing()], scan.GetDirection())
    return sitk.Resample(scan, size, sitk.Transform(), sitk.sitkLinear, *grid)


def print_against_release():
    rows = [
        [job, f"{now:.2f}", f"{then:.2f}", f"{now / then:.2f}"]
        for job, (now, then) in against_release.compare().items()
    ]
    print_table("Against release 0.2.0", ["Work", "Seconds", "The release's", "Ratio"], rows)


def print_scaling(scan):
    margins = [256 - length for length in scan.GetSize()]
    cube = sitk.ConstantPad(scan, [m // 2 for m in margins], [m - m // 2 for m in margins])
    usual = run_trial("auto", scan)
    # Noise fills the cube, as in a real scan, so that none of it can be cropped as padding.
    full = run_trial("auto", with_noise(cube, 3.0), repeats=1)
    large = run_trial("auto", finer(scan, 10 ** (1 / 3)), repeats=1)
    rows = {
        "Steps": ", ".join(f"{step} {took:.2f} s" for step, took in usual.steps.items()),
        "Peak memory": f"{usual.megabytes:.0f} MB; {full.megabytes:.0f} MB for a 256³ float scan",
        "Ten times the voxels": f"{large.seconds / usual.seconds:.1f}× the time, "
        f"{large.megabytes / usual.megabytes:.1f}× the memory",
    }
    print_table("Where it goes", ["`auto`", "Measured"], rows.items())


def print_against_peers(scan, peers):
    rows = []
    for peer in peers:
        before, theirs, after = (run_trial(name, scan) for name in ("auto", peer, "auto"))
        ours = (before.seconds + after.seconds) / 2
        figures = f"{theirs.seconds:.0f}", f"{ours:.2f}", f"{theirs.seconds / ours:.0f}×"
        rows.append([peer, *figures, f"{theirs.megabytes:.0f}"])
    print_table("Against the peers", ["Peer", "Seconds", "`auto`", "Ratio", "Its peak MB"], rows)


def print_figures(peers=(), peers_scan=None):
    scan = read_scan(sample_head())
    print_against_release()
    print_scaling(scan)
    if peers:
        print_against_peers(read_scan(peers_scan) if peers_scan else scan, peers)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="+", default=[], choices=[*PEERS, samseg.NAME])
    parser.add_argument("--scan", help="the T1 head for the peers; default: the sample")
    options = parser.parse_args()
    print_figures(options.peers, options.scan)
