"""The limits, notes and effect classes that are read from replicates."""
