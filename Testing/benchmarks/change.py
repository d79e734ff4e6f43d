"""The time of `measure_change` on the sample with a drawn loss, beside `segment`.

python -m Testing.benchmarks.change
"""

from BrainSegLogic import measure_change, read_scan, segment
from BrainSegLogic.runtime.shipped import sample_head
from BrainSegLogic.samples.drawn_loss import with_drawn_loss
from Testing.benchmarks.against_release import alternately
from Testing.benchmarks.common import print_table, timed


def main():
    scan = read_scan(sample_head())
    first = segment(scan)
    later, _ = with_drawn_loss(scan, first.labels, first.structures)
    jobs = {
        "`segment`, with structures": lambda: segment(scan).structures,
        "`measure_change`": lambda: measure_change(scan, later).percent,
    }
    measure_change(scan, later)  # compiles
    seconds = alternately(lambda job: timed(job)[1], jobs.values(), 7)
    rows = [
        [name, f"{each:.2f}", f"{each / seconds[0]:.2f}"]
        for name, each in zip(jobs, seconds, strict=True)
    ]
    print_table("Change", ["Work", "Seconds", "Ratio"], rows)


if __name__ == "__main__":
    main()
