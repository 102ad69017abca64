"""The questions to ask where a table allows two readings that give different answers."""
