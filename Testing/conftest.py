import pytest
from hypothesis import settings
from PIL import ImageDraw

from BrainSegLogic import read_scan, segment
from BrainSegLogic.runtime.shipped import sample_head
from Testing.stored import preparations, run_batch  # noqa: F401
from Testing.support import phantom

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def sample():
    return read_scan(sample_head())


@pytest.fixture(scope="session")
def sample_result(sample):
    return segment(sample)


@pytest.fixture(scope="session")
def phantom_result():
    return segment(phantom().scan)


@pytest.fixture
def drawn_texts(monkeypatch):
    """All that is written on any picture."""
    texts, draw = [], ImageDraw.ImageDraw.text

    def noted(pen, place, text, *more, **options):
        texts.append(text)
        draw(pen, place, text, *more, **options)

    monkeypatch.setattr(ImageDraw.ImageDraw, "text", noted)
    return texts
