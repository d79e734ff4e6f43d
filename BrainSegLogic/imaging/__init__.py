"""Fast filters and morphology on (k, j, i) arrays, in millimetres."""
