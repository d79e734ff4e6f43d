"""The release number; the package metadata reads it from here."""

VERSION = "0.3.0.dev0"
