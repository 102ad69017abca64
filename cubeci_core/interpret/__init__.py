"""What a result means: warnings on it, and effect classes."""
