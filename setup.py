"""Finds the packages. pyproject.toml can only list them, or find them without Resources."""

from setuptools import find_packages, setup

setup(packages=[*find_packages(include=["BrainSegLogic*"]), "BrainSegLogic.Resources"])
