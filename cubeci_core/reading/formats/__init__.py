"""The file formats, each read from its bytes into a raw table of texts."""
