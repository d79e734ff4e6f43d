import pytest

from BrainSegLogic import InputError
from BrainSegLogic.methods import METHODS
from BrainSegLogic.parameters import CommonParameters, describe
from BrainSegLogic.request import Request


def test_text_is_parsed_to_each_parameters_type():
    given = {"denoise": "False", "seed": "7", "contrast": "T2", "smoothness": "1"}
    values = Request().with_method("auto", given).values
    assert [values[name] for name in given] == [False, 7, "t2", 1.0]
    assert type(values["smoothness"]) is float


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("seed", -1),
        ("seed", 1.5),
        ("seed", True),
        ("smoothness", float("nan")),
        ("smoothness", "much"),
        ("smoothness", None),
        ("denoise", "maybe"),
        ("contrast", "ct"),
    ],
)
def test_a_bad_value_is_refused_with_what_is_allowed(name, value):
    with pytest.raises(InputError, match=rf"{name} cannot be .*Allowed"):
        Request().with_method("auto", {name: value})


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'denoise'"):
        Request().with_method("auto", {"denoize": False})
    with pytest.raises(InputError, match="Did you mean 'auto'"):
        Request().with_method("atuo", {})


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_parameter_is_described_and_admits_its_default(method):
    entries = describe(method.parameters) + describe(CommonParameters)
    assert len({entry.name for entry in entries}) == len(entries)
    for entry in entries:
        assert entry.help.endswith(".")
        assert entry.limits or entry.choices or isinstance(entry.default, bool)
        assert entry.check(entry.default) == entry.default
