"""Landmarks, planes and lines: what a radiologist measures by hand."""
