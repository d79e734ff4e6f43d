"""Times the version of BrainSeg in the working folder, on request. `speed` runs two of these.

Each line of input names a job, and is answered with its seconds.
"""

import sys
import time

from BrainSegLogic import measure_change, read_scan, segment

# Only public names, which every release has. Images and figures are made when asked for.
JOBS = {
    "segment": lambda scan: segment(scan).structures,
    "cortex": lambda scan: segment(scan).thickness_mm,
    "mni": lambda scan: segment(scan).to_mni(scan),
    "change": lambda scan: measure_change(scan, scan[2:, 1:, 1:]),
}


def seconds_of(job, scan):
    if job not in JOBS:
        return segment(scan, job).seconds["classify"]
    start = time.perf_counter()
    JOBS[job](scan)
    return time.perf_counter() - start


if __name__ == "__main__":
    sample = read_scan("Resources/sample_head.nii.gz")
    for line in sys.stdin:
        print(seconds_of(line.strip(), sample), flush=True)
