"""From coded rows to counts: the `timeline` of changes, and the one table of `cohorts` that is read off it."""
