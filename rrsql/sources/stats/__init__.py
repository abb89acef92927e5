"""Statistics of a sample of rows, from which a source's layout is detected. Column names only break ties."""
