"""A Result as files: the CSV, the report, and the code that reproduces it."""
