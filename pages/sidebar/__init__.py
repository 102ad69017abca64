"""These are the choices in the sidebar."""
