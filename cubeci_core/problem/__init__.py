"""The selection: which rows are used, in which groups, merged into which patterns."""
