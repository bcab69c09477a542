"""From grids to macro series. `steps` gives the order of the work."""
