"""The network that divides the cortex into parcels."""
