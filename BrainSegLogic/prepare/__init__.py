"""From a raw scan to a clean brain with atlas priors: the work that all methods share."""
