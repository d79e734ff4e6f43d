"""Draws scans that never were, with what they show."""
