"""Runs convolutional networks on the CPU. It knows nothing of brains."""
