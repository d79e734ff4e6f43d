"""Mends mistakes that the network is known to make."""
