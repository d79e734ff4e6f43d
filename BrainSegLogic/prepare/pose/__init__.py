"""Step 1: how the head lies, as an affine map from the atlas to the scan."""
