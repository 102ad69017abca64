"""The Cube, with its roles, filters, grids and quality checks."""
