"""The time of the cortex, its surfaces and MNI space on the sample, beside ANTs SyN.

python -m Testing.benchmarks.cortex, with the bench extra installed.
"""

import time

import numpy as np
import SimpleITK as sitk

from BrainSegLogic import read_scan
from BrainSegLogic.runtime.shipped import sample_head
from Testing.benchmarks.against_release import alternately
from Testing.benchmarks.common import print_table, timed
from Testing.benchmarks.parts import cortex, mni, surfaces, tissues
from Testing.benchmarks.peers import syn_to_mni


def main():
    scan = read_scan(sample_head())
    jobs = {"Tissues and structures": tissues, "With the cortex": cortex, "And MNI space": mni}
    jobs["Or the surfaces"] = surfaces
    mni(scan), surfaces(scan)  # compiles
    result, start = cortex(scan), time.process_time()
    print(f"{len(result.surfaces)} surfaces: {(time.process_time() - start) / 2:.1f} CPU s a side")
    seconds = alternately(lambda job: timed(job, scan)[1], jobs.values(), 7)
    stripped = sitk.Mask(scan, tissues(scan).labels > 0)
    seconds = np.append(seconds, timed(syn_to_mni(), stripped)[1])
    rows = [
        [name, f"{each:.2f}", f"{each / seconds[0]:.2f}"]
        for name, each in zip([*jobs, "ANTs SyN alone"], seconds, strict=True)
    ]
    print_table("The cortex and MNI space", ["Work", "Seconds", "Ratio"], rows)


if __name__ == "__main__":
    main()
