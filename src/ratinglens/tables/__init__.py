"""The schema of every table, and of the manifest."""
