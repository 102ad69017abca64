"""Random streams, the bootstrap, the jackknife and cross-validation."""
