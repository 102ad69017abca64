"""The joining of another file to a cube: outlines, or a table of species, sites or visits."""
