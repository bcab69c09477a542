"""Outlooks and watch statuses, which share one set of codes."""

OUTLOOKS = ("positive", "stable", "negative", "developing")
POSITIVE, STABLE, NEGATIVE, DEVELOPING = range(4)
NO_OUTLOOK = -1
