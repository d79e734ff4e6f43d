"""Drawn healthy people, whose true centiles are known."""

import csv

import numpy as np

from BrainSegLogic.normative.model import Conditions, Person, fit_norms
from BrainSegLogic.normative.ranking import todays_measures


def drawn_people(count, seed=0):
    """The volume falls ever faster, is 4 % larger in men, and spreads more with age."""
    random = np.random.default_rng(seed)
    ages, is_man = random.uniform(20, 85, count), random.random(count) < 0.5
    icv = 1450 * np.exp(0.1 * is_man + random.normal(-0.05, 0.07, count))
    z = random.normal(size=count)
    logs = 0.8 * np.log(icv / 1450) - 5e-5 * (ages - 30) ** 2 + 0.04 * is_man
    volumes = 4 * np.exp(logs + z * (0.04 + ages / 2500))
    rows = zip(ages, np.where(is_man, "M", "F").tolist(), icv, volumes, strict=True)
    return [Person(age, sex, ml, {"volume": volume}) for age, sex, ml, volume in rows], z


def fitted(people, **offsets):
    return fit_norms("drawn", people, offsets, Conditions("t1", "auto", todays_measures(), 2.0), "")


def write_table(path, rows, **dialect):
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], **dialect)
        writer.writeheader()
        writer.writerows(rows)
