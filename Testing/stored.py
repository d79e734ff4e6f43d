"""Stored results, for the tests of what is done with one: batches, outputs, scene and panel."""

import pickle
from dataclasses import replace
from types import SimpleNamespace

import pytest

from BrainSegLogic import pipeline
from BrainSegLogic import preparations as keeping
from BrainSegLogic.batch.task import run_chain
from BrainSegLogic.cli import batch
from BrainSegLogic.cli.main import main
from BrainSegLogic.preparations import Preparations, as_of, prepare
from BrainSegLogic.request import IMAGES

_prepared = {}


def prepared_once(images, settings, steps):
    key = Preparations.key_of(images, settings)
    if key not in _prepared:
        _prepared[key] = prepare(images, settings, steps)
    return replace(as_of(_prepared[key], images), scan=images["scan"])


@pytest.fixture
def preparations(monkeypatch):
    """Lists the images of each preparation that is asked for. Equal ones are computed once."""
    asked = []

    def noted(images, settings, steps):
        asked.append(SimpleNamespace(**dict.fromkeys(IMAGES) | images))
        steps.report(0.0, "Preparing")
        return prepared_once(images, settings, steps)

    for module in (pipeline, keeping):
        monkeypatch.setattr(module, "prepare", noted)
    return asked


def run_here(chains, _):
    for chain in pickle.loads(pickle.dumps(chains)):
        yield from run_chain(chain)


@pytest.fixture
def run_batch(monkeypatch, preparations):
    """Batches run in this process. Calling it runs one, and gives the folders that were due."""
    due = []

    def noted(chains, at_once):
        due.extend(task.folder.name for chain in chains for task in chain)
        return run_here(chains, at_once)

    def run(*arguments, status=0):
        due.clear()
        assert main(["batch", *map(str, arguments)]) == status
        return due

    monkeypatch.setattr(batch, "run_locally", noted)
    return run
