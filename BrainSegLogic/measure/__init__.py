"""Volumes, image quality and agreement with a reference."""
