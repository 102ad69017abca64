"""The resampling of a problem: the bootstrap, the jackknife and cross-validation."""
