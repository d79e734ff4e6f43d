"""The files of a comparison of two visits."""
