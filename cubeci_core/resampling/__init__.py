"""These modules resample a problem: the bootstrap, the jackknife and cross-validation."""
