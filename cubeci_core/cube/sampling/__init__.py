"""These modules work out what a table sampled: its sites, its visits and their effort."""
