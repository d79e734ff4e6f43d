"""The brainseg command."""
