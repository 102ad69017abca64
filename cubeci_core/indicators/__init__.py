"""What is measured: one family of indicators a file, and the catalogue of them all."""
