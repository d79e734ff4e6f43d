"""Times the version of BrainSeg in the working folder, on request. `speed` runs two of these.

Each line of input names a job, and is answered with its seconds.
"""

import sys
import time

from BrainSegLogic import read_scan, segment
from BrainSegLogic.model.parameters import CommonParameters
from BrainSegLogic.pipeline import Settings, classify, prepare
from BrainSegLogic.runtime.progress import Steps
from BrainSegLogic.runtime.shipped import sample_head

if __name__ == "__main__":
    scan = read_scan(sample_head())
    brain = prepare(scan, None, CommonParameters(), Steps())
    for job in map(str.strip, sys.stdin):
        start = time.perf_counter()
        segment(scan) if job == "segment" else classify(brain, Settings.check(job, {}), Steps())
        print(time.perf_counter() - start, flush=True)
