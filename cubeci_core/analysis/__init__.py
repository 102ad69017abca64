"""From Settings and a Cube to a result: the one path of the app, the command and Python."""
