"""What is where, as a small network sees it at 2 mm."""
