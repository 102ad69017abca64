"""What a table sampled: its sites, its visits and their effort."""
