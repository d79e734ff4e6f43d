"""A network's file."""

from dataclasses import replace

import numpy as np
import pytest

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.network import DESCRIPTION
from BrainSegLogic.inference import weights
from BrainSegLogic.inference.weights import SHIPPED, Weights, shipped_weights

SOME = Weights({"down0": np.arange(6.0)}, {"heads": {}}, {"runs": [{"steps": 3}]})


@pytest.fixture
def path(tmp_path):
    SOME.write(tmp_path / "some.npz")
    return tmp_path / "some.npz"


def test_they_come_back_with_their_recipe(path):
    read = Weights.read(path)
    assert (read.layout, read.recipe, read.sha256) == (SOME.layout, SOME.recipe, SOME.sha256)
    assert read.arrays["down0"].tolist() == [0, 1, 2, 3, 4, 5]


def test_the_hash_follows_all_that_decides_the_answer():
    others = (
        replace(SOME, arrays={"down0": np.arange(6.0) + 1e-9}),
        replace(SOME, arrays={"down0": np.arange(6.0).reshape(2, 3)}),
        replace(SOME, layout={"heads": {}, "first_stride": 2}),
    )
    assert len({each.sha256 for each in (SOME, *others)}) == 4
    assert replace(SOME, recipe={}).sha256 == SOME.sha256


def test_a_changed_cut_or_newer_file_is_refused(path, monkeypatch):
    entries = dict(np.load(path))
    np.savez(path, **entries | {"down0": np.zeros(6)})
    with pytest.raises(InputError, match="do not match their hash"):
        Weights.read(path)
    monkeypatch.setattr(weights, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="unknown format 1"):
        Weights.read(path)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="cannot be read"):
        Weights.read(path)


@pytest.mark.parametrize("key", ["frame", "inputs", "classes", "groups"])
def test_weights_of_another_network_are_refused(key):
    shipped = shipped_weights("anatomy")
    assert shipped.fitting(DESCRIPTION) is shipped
    other = replace(shipped, layout={**shipped.layout, key: [*shipped.layout[key], "one more"]})
    with pytest.raises(InputError, match=f"their {key} should be"):
        other.fitting(DESCRIPTION)


def test_a_limit_that_the_weights_lack_is_named():
    with pytest.raises(InputError, match="lack the limit patience"):
        weights.limit("anatomy", "patience")


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_weights_say_how_they_were_trained(name):
    assert sum(run.get("steps", 0) for run in shipped_weights(name).recipe["runs"]) > 1000
