"""What a sample shows. Each function looks at what the cells hold, and their names only break ties."""
