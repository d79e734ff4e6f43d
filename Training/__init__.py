"""Trains the anatomy network on scans that it draws from label maps. See docs/network.md."""
