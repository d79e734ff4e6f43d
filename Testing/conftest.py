import pytest
from hypothesis import settings

from BrainSegLogic import read_scan, segment
from BrainSegLogic.runtime.shipped import sample_head
from Testing.support import phantom
from Testing.surveys import remembered_survey

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _remembering_surveys():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("BrainSegLogic.prepare.outline.localise", remembered_survey)
        yield


@pytest.fixture(scope="session")
def sample():
    return read_scan(sample_head())


@pytest.fixture(scope="session")
def sample_result(sample):
    return segment(sample)


@pytest.fixture(scope="session")
def phantom_result():
    return segment(phantom().scan)
