"""What a cell holds: text, a date, a number, a grade or an outlook."""
