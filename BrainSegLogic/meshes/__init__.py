"""Closed triangle meshes: making them, and taking them to a sphere. It knows no anatomy."""
