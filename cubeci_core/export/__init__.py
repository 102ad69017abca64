"""From a Result to files: CSV, the report, and the code that reproduces it."""
