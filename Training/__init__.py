"""Trains BrainSeg's networks on scans that it draws from label maps. See docs/network.md."""
