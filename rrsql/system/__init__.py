"""Operating-system helpers for files, folders and waiting threads, which know nothing of baskets or DuckDB."""
