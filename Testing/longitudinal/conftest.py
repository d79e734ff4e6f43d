import pytest

from BrainSegLogic import measure_change
from Testing.longitudinal.visits import aged_result, result


@pytest.fixture(scope="session")
def loss():
    return measure_change(result(), aged_result(), days=730)
