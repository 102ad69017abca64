"""From replicates to limits: a file for each kind of interval, notes and effect classes."""
