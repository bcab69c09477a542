"""Stage 6: the account of the rows, and of what the yearly results leave out."""
