"""This is how visitors share a machine: its turns, memory, cache and second process."""
