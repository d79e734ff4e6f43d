"""Measures how far a scan and the network's answer can be trusted."""
