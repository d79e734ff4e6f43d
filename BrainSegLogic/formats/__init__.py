"""One reader per file format. `scans.reading` chooses among them."""
