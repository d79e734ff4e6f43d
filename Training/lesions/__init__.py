"""Trains the network that finds white matter lesions in FLAIR."""
