"""Normative models: healthy people's figures by age, sex and head size, and centiles in them."""
