"""Time and memory on the sample, all in one run: python -m Testing.benchmarks.speed"""

import argparse
import platform

import SimpleITK as sitk

from BrainSegLogic import read_scan
from BrainSegLogic.runtime.shipped import sample_head
from Testing.benchmarks import against_release, parts, samseg
from Testing.benchmarks.common import print_table, timed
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
    print_table("Against release 0.3.0", ["Work", "Seconds", "The release's", "Ratio"], rows)


def print_processors():
    seconds = against_release.compare_processors()
    rows = [
        [name, f"{each:.2f}", f"{each / seconds['AVX2']:.2f}"] for name, each in seconds.items()
    ]
    print_table("Other processors", ["Instructions", "Seconds", "Times AVX2's"], rows)


def in_a_cube(scan):
    """Noise fills it, as in a real scan, so that none of it can be cropped as padding."""
    margins = [256 - length for length in scan.GetSize()]
    cube = sitk.ConstantPad(scan, [m // 2 for m in margins], [m - m // 2 for m in margins])
    return with_noise(cube, 3.0)


def print_parts(scan):
    visits = scan, parts.later_visit(scan)
    parts.measured(*visits, repeats=1)  # compiles, which takes memory too
    usual = parts.measured(*visits, repeats=5)
    full = parts.measured(*map(in_a_cube, visits), repeats=1)
    large = parts.measured(*(finer(each, 10 ** (1 / 3)) for each in visits), repeats=1)
    rows = [
        [part, f"{seconds:.2f}", f"{megabytes:.0f}", f"{full[part][1]:.0f}"]
        + [f"{more / less:.1f}×" for more, less in zip(large[part], usual[part], strict=True)]
        for part, (seconds, megabytes) in usual.items()
    ]
    header = ["In process", "Seconds", "Peak MB", "At 256³", "Ten times the voxels: time", "Memory"]
    print_table("The parts", header, rows)


def print_second(first, second):
    first, second = map(read_scan, (first, second))
    parts.tissues(first, second)
    alone, both = against_release.alternately(
        lambda other: timed(parts.tissues, first, other)[1], (None, second), 9
    )
    row = [f"{alone:.2f}", f"{both - alone:.2f}", f"{both / alone - 1:.2f}"]
    print_table("A second scan", ["The first's seconds", "It adds", "Ratio"], [row])


def print_against_peers(scan, peers):
    rows = []
    for peer in peers:
        before, theirs, after = (run_trial(name, scan) for name in ("auto", peer, "auto"))
        ours = (before.seconds + after.seconds) / 2
        figures = f"{theirs.seconds:.0f}", f"{ours:.2f}", f"{theirs.seconds / ours:.0f}×"
        rows.append([peer, *figures, f"{theirs.megabytes:.0f}"])
    print_table("Against the peers", ["Peer", "Seconds", "`auto`", "Ratio", "Its peak MB"], rows)


def print_figures(peers=(), peers_scans=(), pairs=()):
    scan = read_scan(sample_head())
    print_against_release()
    if platform.machine() == "x86_64":
        print_processors()
    print_parts(scan)
    for pair in pairs:
        print_second(*pair)
    for each in (scan, *map(read_scan, peers_scans)) if peers else ():
        print_against_peers(each, peers)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="+", default=[], choices=[*PEERS, samseg.NAME])
    parser.add_argument("--scans", nargs="+", default=[], help="more T1 heads for the peers")
    parser.add_argument(
        "--pair",
        nargs=2,
        action="append",
        default=[],
        metavar=("T1", "FLAIR"),
        help="of one person",
    )
    options = parser.parse_args()
    print_figures(options.peers, options.scans, options.pair)
