"""The public functions, whose names and arguments follow R's dubicube."""
