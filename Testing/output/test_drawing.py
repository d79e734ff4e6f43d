from PIL import ImageFont

from BrainSegLogic.output.drawing import font


def test_text_is_set_without_raqm_which_has_failed_within_slicer():
    assert font(13).layout_engine == ImageFont.Layout.BASIC
