"""Trends over the years: their fit, their differences, and what may be said of them."""
