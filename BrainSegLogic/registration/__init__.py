"""Lays the atlas on a scan, and one set of maps on another."""
