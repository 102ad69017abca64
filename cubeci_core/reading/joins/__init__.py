"""Another file adds columns to a cube: outlines on a map, or a table of species or sites."""
