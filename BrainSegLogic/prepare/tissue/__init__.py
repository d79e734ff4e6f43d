"""Step 4: the brightness of each tissue, and the bias field."""
