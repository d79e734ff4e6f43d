"""Curves of healthy people's figures by age, sex and head size."""
