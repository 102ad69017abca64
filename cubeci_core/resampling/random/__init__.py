"""The streams of random numbers, and the resamples that they draw."""
