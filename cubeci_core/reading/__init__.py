"""These modules turn a file into a Cube."""
