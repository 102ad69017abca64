"""These are the streams of random numbers, and the resamples that they draw."""
