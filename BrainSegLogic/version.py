"""The release number; the package metadata reads it from here."""

VERSION = "0.3.0"
# Rises whenever the same scan gives other figures than before, so that old references are noticed.
MEASURES_REVISION = 4
