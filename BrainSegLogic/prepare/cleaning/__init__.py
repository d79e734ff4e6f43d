"""Noise is measured and removed."""
