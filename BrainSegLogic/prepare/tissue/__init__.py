"""The brightness of each tissue, and the bias field."""
