"""Stage 7: the account of the rows, and the reconciliation with the source."""
