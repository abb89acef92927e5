"""Reads and writes the rows that rrsql keeps in its own schema, with a module for each subject."""
