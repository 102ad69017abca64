"""Maps: an indicator's value in each cell, and its change in each area."""
