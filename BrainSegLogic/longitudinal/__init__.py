"""Longitudinal analysis: what has changed between two visits of one person."""
