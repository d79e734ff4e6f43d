"""The one scheme of labels: numbers, names, sides, colours and codes."""
