"""This is the Cube, with its roles, filters, grids and quality checks."""
