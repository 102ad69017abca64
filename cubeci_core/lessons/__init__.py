"""These are the computations behind the Learn page."""
