"""Step 2: what is where, as a small network sees it at 2 mm."""
