"""A Result in words, for the pages, the report and the command."""
