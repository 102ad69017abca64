"""Each lesson has a file here."""
