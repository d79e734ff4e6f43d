"""Times the version of BrainSeg in the working folder, on request. `speed` runs two of these.

Each line of input names a job, and is answered with its seconds.
"""

import sys
import time

from BrainSegLogic import read_scan, segment

# Each release has these names there, wherever they are defined.
from BrainSegLogic.parameters import CommonParameters
from BrainSegLogic.pipeline import classify
from BrainSegLogic.preparations import prepare
from BrainSegLogic.request import Request
from BrainSegLogic.runtime.progress import Steps
from Testing.support import images_of

if __name__ == "__main__":
    scan = read_scan("Resources/sample_head.nii.gz")
    brain = prepare(images_of(scan), CommonParameters(), Steps())
    for job in map(str.strip, sys.stdin):
        start = time.perf_counter()
        if job == "segment":
            result = segment(scan)
        else:
            result = classify(brain, Request().with_method(job, {}), Steps())
        _ = result.labels, getattr(result, "structures", None)  # they are made when asked for
        print(time.perf_counter() - start, flush=True)
