"""Stage 3: the files' rows end to end, each with its date, agency, rating type and issuer."""
