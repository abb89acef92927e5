"""Helpers for files and threads, which know nothing of baskets or of DuckDB."""
