"""The search for a head."""

import numpy as np

from BrainSegLogic.anatomy import localisation
from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.imaging.transforms import Affine
from BrainSegLogic.scans.scan import load_scan
from Testing.support import phantom


def test_a_brain_is_found_though_every_fit_of_the_atlas_is_out_of_shape(monkeypatch):
    scan, likely = load_scan(phantom().scan), localisation.likely_poses
    arguments = scan.voxels, Lattice(scan.voxels.shape, (2.0,) * 3), np.eye(3)
    usual = localisation.localise(*arguments)

    def squashed(*given):
        pose = next(likely(*given))
        yield Affine(pose.source, pose.target, pose.matrix @ np.diag([0.4, 2, 0.4, 1]))

    monkeypatch.setattr(localisation, "likely_poses", squashed)
    found = localisation.localise(*arguments)
    assert found.is_brain and np.abs(found.pose.shift - usual.pose.shift).max() < 2
    monkeypatch.setattr(localisation, "unstretched", lambda pose: pose)
    assert not localisation.localise(*arguments).is_brain
