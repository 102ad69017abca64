"""These modules turn replicates into limits, notes and effect classes."""
