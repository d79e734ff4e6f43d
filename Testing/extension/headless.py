"""Starts the module in a folder as a Slicer without a main window would, and runs its self-test."""

import importlib.util
import sys
import unittest
from pathlib import Path

import pytest
import slicer

NOT_IN_SLICER = ("nibabel", "h5py", "matplotlib", "tqdm", "skimage", "sklearn", "distributed")


def main(folder):
    # Without the checkout on the path, so that only the built files can be found.
    standin = Path(__file__).with_name("standin") / "__init__.py"
    spec = importlib.util.spec_from_file_location("standin", standin)
    sys.modules["standin"] = importlib.util.module_from_spec(spec)
    sys.modules |= dict.fromkeys(NOT_IN_SLICER)
    from standin.desktop import Desktop
    from standin.pythonqt import slot_errors

    scene = slicer.vtkMRMLScene()
    logics = slicer.vtkMRMLColorLogic(), slicer.vtkSlicerSegmentationsModuleLogic()
    for logic in logics:
        logic.SetMRMLScene(scene)
    desktop = Desktop(pytest.MonkeyPatch(), scene, folder, main_window=False)
    before = set(sys.modules)
    desktop.load_module()
    assert set(sys.modules) - before == {"BrainSegExtension"}, "start-up imports more"
    desktop.open_module()
    assert "numba" not in sys.modules, "the panel needs numba before it can offer to install it"
    desktop.close_module()
    suite = unittest.TestLoader().loadTestsFromName("BrainSegExtension")
    result = unittest.TextTestRunner(verbosity=2).run(suite)
    assert result.wasSuccessful() and result.testsRun == 3 + 1 and not slot_errors
    for name, module in list(sys.modules.items()):
        if name.startswith("BrainSeg"):
            print("imported", Path(module.__file__).relative_to(folder).as_posix())


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
