"""The choices in the sidebar."""
