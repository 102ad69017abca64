"""What all other modules use: arrays, errors, limits, threads and the version."""
