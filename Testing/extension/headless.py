"""Starts the module in a folder as a Slicer without a main window would, and runs its self-test."""

import gc
import importlib.util
import sys
import unittest
from pathlib import Path
from types import SimpleNamespace

import pytest
import slicer

NOT_IN_SLICER = ("nibabel", "h5py", "matplotlib", "tqdm", "skimage", "sklearn", "distributed")
AT_START_UP = {"BrainSegExtension", "BrainSegPanel", "BrainSegPanel.guard"}


def compiled_kernels():
    kernel = sys.modules["BrainSegLogic.runtime.kernels"].Kernel
    return {
        (found.__name__, signature)
        for found in gc.get_objects()
        if type(found) is kernel
        for signature in found.dispatcher.signatures
    }


def main(folder):
    # Without the checkout on the path, so that only the built files can be found.
    standin = Path(__file__).with_name("standin") / "__init__.py"
    spec = importlib.util.spec_from_file_location("standin", standin)
    sys.modules["standin"] = importlib.util.module_from_spec(spec)
    sys.modules |= dict.fromkeys(NOT_IN_SLICER)
    from standin.desktop import Desktop
    from standin.pythonqt import slot_errors

    stage = SimpleNamespace(
        scene=slicer.vtkMRMLScene(), application=slicer.vtkSlicerApplicationLogic()
    )
    logics = slicer.vtkMRMLColorLogic(), slicer.vtkSlicerSegmentationsModuleLogic()
    for logic in (stage.application, *logics):
        logic.SetMRMLScene(stage.scene)
    desktop = Desktop(pytest.MonkeyPatch(), stage, folder, main_window=False)
    before = set(sys.modules)
    desktop.load_module()
    assert set(sys.modules) - before == AT_START_UP, "start-up imports more"
    desktop.open_module()
    assert "numba" not in sys.modules, "the panel needs numba before it can offer to install it"
    with desktop.console() as console:
        while any(timer.active for timer in desktop.timers):
            desktop.process_events()
    assert console.getvalue() == ""
    desktop.close_module()
    assert "reportlab" not in sys.modules, "it is offered only for an export"
    warmed = compiled_kernels()
    suite = unittest.TestLoader().loadTestsFromName("BrainSegExtension")
    tests = sorted((t for group in suite for t in group), key=lambda t: "sample" not in t.id())
    result = unittest.TestResult()
    tests[0].run(result)
    assert compiled_kernels() == warmed, "a first run compiles more than opening the module does"
    unittest.TestSuite(tests[1:]).run(result)
    print(*(trace for _, trace in result.errors + result.failures), *slot_errors, sep="\n")
    assert result.wasSuccessful() and result.testsRun == 4 + 1 and not slot_errors
    for name, module in list(sys.modules.items()):
        if name.startswith("BrainSeg"):
            print("imported", Path(module.__file__).relative_to(folder).as_posix())


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
