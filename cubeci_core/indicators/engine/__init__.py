"""What an indicator's formula is written with, and how it is evaluated."""
