"""Reading, checking and geometry of scans and masks."""
