"""These modules support all others, with arrays, errors, limits, threads and the version."""
