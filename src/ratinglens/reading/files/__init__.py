"""From a source's content to a grid of cells: archives and file formats."""
