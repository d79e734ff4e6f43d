"""The panel of the Slicer module: the only code that touches Qt."""
