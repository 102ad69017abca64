"""This step decides which rows are used, in which groups, merged into which patterns."""
