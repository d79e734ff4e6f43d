"""The cerebral cortex: its parcels, and its thickness."""
