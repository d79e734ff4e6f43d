"""What a study says of its scans: BIDS names, sidecars, and tables of the participants."""
