"""The Cube: its roles, filters, grids and quality checks."""
