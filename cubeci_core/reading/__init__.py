"""The reading of a file into a Cube."""
