"""Stage 2: which column plays which role, and which shape the table has."""
