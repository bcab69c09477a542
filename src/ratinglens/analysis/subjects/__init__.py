"""One module a subject: its analyses, its steps on the joined tables, its warnings and its headline figures."""
