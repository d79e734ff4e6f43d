"""One file for each measurement. `catalogue` lists them, and the outputs loop over that."""
