"""Trains the anatomy network."""
