"""The indicators, with one family in each file, and the catalogue of them all."""
