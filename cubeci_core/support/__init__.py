"""Arrays, errors, limits, threads and the version."""
