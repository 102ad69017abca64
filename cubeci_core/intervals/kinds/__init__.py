"""The kinds of interval, one in each file, and their catalogue."""
