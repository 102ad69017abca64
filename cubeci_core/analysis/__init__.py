"""The one path from Settings and a Cube to a result, for the app, command and Python."""
