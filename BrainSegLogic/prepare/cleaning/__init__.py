"""Step 3: noise is measured and removed."""
