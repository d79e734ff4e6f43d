"""A strict stand-in for the desktop application, on PySide6 and slicer-core."""
