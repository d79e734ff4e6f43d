import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from BrainSegLogic.output.png import write_png


@given(height=st.integers(1, 40), width=st.integers(1, 40))
def test_pillow_reads_the_pixels_that_were_written(tmp_path_factory, height, width):
    path = tmp_path_factory.getbasetemp() / "drawn.png"
    pixels = np.random.default_rng(0).integers(0, 256, (height, width, 3), np.uint8)
    write_png(path, Image.fromarray(pixels))
    with Image.open(path) as picture:
        picture.verify()
    with Image.open(path) as picture:
        assert (np.asarray(picture) == pixels).all()
