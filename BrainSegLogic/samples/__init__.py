"""Heads to try BrainSeg on."""
