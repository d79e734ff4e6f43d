"""What is said and shown of a result: one list of blocks, which every report lays out."""
