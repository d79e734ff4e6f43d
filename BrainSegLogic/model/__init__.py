"""The kinds of value that the steps hand each other."""
