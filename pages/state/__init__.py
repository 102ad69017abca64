"""These modules hold one visitor's file, settings and results."""
