"""A bound that needs no load sets: the stops of a request are unpaired, and prices stand in for the pairing."""
