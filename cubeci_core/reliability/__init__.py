"""Checks of a result on the user's own data."""
