"""The simulated tables that the app and its lessons open."""
