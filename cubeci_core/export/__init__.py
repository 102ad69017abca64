"""These modules turn a Result into files: CSV, the report, and the code that reproduces it."""
