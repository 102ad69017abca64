"""These modules turn a file's bytes into a raw table of texts."""
