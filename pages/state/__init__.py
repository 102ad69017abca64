"""One visitor's file, settings and results."""
