"""Where a table allows two readings that give different answers, these modules ask."""
