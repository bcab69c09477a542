"""Rating scales and their labels."""
