"""From grids to a rating history. `steps` gives the order of the work."""
