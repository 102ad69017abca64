"""A visitor's file, settings and cache, and how the server is shared."""
