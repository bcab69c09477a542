"""Stage 1: a file becomes a grid of cells under a header."""
