"""Migration and default along paths of the credit cycle."""
