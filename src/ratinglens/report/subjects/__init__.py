"""One module a subject: its section of the report, and its part in the headline findings."""
