"""From bytes to a grid of cells: sources, archives and file formats."""
