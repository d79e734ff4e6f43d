import pytest

from BrainSegLogic.methods import METHODS
from scripts.update_docs import CLOSE, DOCS, OPEN, pages, with_current_table


@pytest.mark.parametrize("name", pages())
def test_each_page_has_the_current_parameter_table(name):
    page = pages()[name].read_text(encoding="utf-8")
    assert page == with_current_table(page, METHODS[name]), "run python scripts/update_docs.py"


@pytest.mark.parametrize("name", pages())
def test_each_page_shows_its_picture(name):
    assert f"(../images/{name}.png)" in pages()[name].read_text(encoding="utf-8")
    assert (DOCS / "images" / f"{name}.png").exists()


def test_only_the_marked_block_is_rewritten():
    page = with_current_table(f"before\n{OPEN}\nstale\n{CLOSE}\nafter\n", METHODS["auto"])
    assert page.startswith(f"before\n{OPEN}\n| Parameter |")
    assert page.endswith(f" |\n{CLOSE}\nafter\n")
    assert "stale" not in page
    assert "| `smoothness` |" in page


def test_a_page_without_the_block_is_refused():
    with pytest.raises(ValueError, match="page of auto needs one block"):
        with_current_table("# auto\n", METHODS["auto"])
