import pytest

from BrainSegLogic import change as visits
from BrainSegLogic import measure_change
from Testing.change.visits import aged, forget, head, remembered_visit


@pytest.fixture(scope="package", autouse=True)
def _remembering():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(visits, "_visit", remembered_visit)
        yield
    forget()


@pytest.fixture(scope="package")
def loss():
    return measure_change(head(), aged()[0], days=730)
