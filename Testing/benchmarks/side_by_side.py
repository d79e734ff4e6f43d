"""Every method of ours beside the peers, on the same scans: ./run bench [DATA_FOLDER]"""

import argparse
import os
import platform
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from BrainSegLogic.methods import METHODS
from Testing.benchmarks import convolution, samseg, speed
from Testing.benchmarks.cases import PEOPLE, cases_in, shipped_cases
from Testing.benchmarks.common import print_table
from Testing.benchmarks.peers import PEERS
from Testing.benchmarks.trial import kept_trial, run_trial

EVERYONE = [*METHODS, *PEERS, samseg.NAME]
_FIRSTS = "first of each set of people"
_TIMED = ("N4 + Atropos", samseg.NAME)
_DICE = ("CSF", "GM", "WM", "structures", "hippocampus")


def attempt(program, case):
    if program in METHODS:
        return run_trial(program, case.scan, case.mask, repeats=1)
    # The other peers would strip a stripped brain again.
    needs_mask = case.stripped and program != samseg.NAME
    return kept_trial(program, case.scan, case.scan > 0 if needs_mask else case.mask)


def race(cases, programs, head_programs):
    """Per group and program, one row of figures for each scan."""
    rows, seen = defaultdict(lambda: defaultdict(list)), Counter()
    for case in cases:
        seen[case.group] += 1
        is_first = case.group in PEOPLE and seen[case.group] == 1
        for program in head_programs if case.mask is None else programs:
            # SAMSEG is too slow for whole sets.
            groups = [*[case.group] * (program != samseg.NAME), *[_FIRSTS] * is_first]
            if groups:
                outcome = attempt(program, case)
                row = case.score(outcome) | {"seconds": outcome.seconds, "MB": outcome.megabytes}
                for group in groups:
                    rows[group][program].append(row)
                shown = (f"{name} {value:.3f}" for name, value in row.items())
                print(f"{case.group}, {case.name}, {program}:", *shown, flush=True)
    return rows


def mean(table, name):
    return np.mean([row.get(name, np.nan) for row in table])


def print_tables(rows):
    for group, programs in rows.items():
        names = [name for name in _DICE if any(name in table[0] for table in programs.values())]
        cells = [
            [
                program,
                len(table),
                *(f"{mean(table, name):.3f}".replace("nan", "") for name in names),
                f"{mean(table, 'seconds'):.2f}",
                f"{mean(table, 'MB'):.0f}",
            ]
            for program, table in programs.items()
        ]
        print_table(group, ["Program", "Scans", *names, "Seconds", "Peak MB"], cells)


def draw(rows, path):
    scored = {group: each for group, each in rows.items() if "GM" in next(iter(each.values()))[0]}
    figure = Figure((5 * max(len(scored), 1), 4.8), layout="constrained")
    for n, (group, programs) in enumerate(scored.items(), start=1):
        axes = figure.add_subplot(1, len(scored), n, xscale="log", title=group, xlabel="Seconds")
        for program, table in programs.items():
            place = EVERYONE.index(program)
            style = {"marker": "*osD^vPXph<>"[place % 12], "color": f"C{place}", "label": program}
            accuracy = (mean(table, "GM") + mean(table, "WM")) / 2
            axes.scatter(mean(table, "seconds"), accuracy, 90, **style)
        axes.set_ylabel("Mean Dice of GM and WM")
        axes.tick_params(which="minor", labelbottom=False)
        axes.legend(fontsize=8)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser("./run bench", description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="default: the sample and a phantom")
    parser.add_argument("--scans", nargs="+", default=[""], help="parts of the paths to use")
    for flag, when in (("--programs", "with a mask"), ("--head-programs", "without a mask")):
        parser.add_argument(flag, nargs="*", default=EVERYONE, choices=EVERYONE, help=when)
    parser.add_argument("--picture", type=Path, default=Path("benchmark.png"))
    parser.add_argument("--no-speed", action="store_true", help="end after the accuracy")
    options = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    cases = cases_in(options.data, options.scans) if options.data else shipped_cases()
    rows = race(cases, options.programs, options.head_programs)
    if not rows:
        parser.error(f"no scan with a NAME_truth.nii.gz beside it in {options.data}")
    print_tables(rows)
    draw(rows, options.picture)
    print(f"\nAccuracy against time is drawn in {options.picture}\n")
    if not options.no_speed:
        speed.print_figures([name for name in options.head_programs if name in _TIMED])
        convolution.print_figures()


if __name__ == "__main__":
    main()
