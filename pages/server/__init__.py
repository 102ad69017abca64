"""How visitors share a machine: its turns, memory, cache and second process."""
