"""What the methods that cut the histogram at thresholds share."""
