"""These modules hold what each page draws."""
