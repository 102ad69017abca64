"""From a file's bytes to a Cube, and what can be said about one."""
