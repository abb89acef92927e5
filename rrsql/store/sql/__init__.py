"""Builds SQL from the templates in sql/, and runs it on a DuckDB connection."""
