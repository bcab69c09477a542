"""From a path, a URL, a folder or a database to its content."""
