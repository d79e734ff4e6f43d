"""How the package runs: compiled kernels, the machine's limits, progress and shipped files."""
