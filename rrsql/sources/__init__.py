"""Files, frames, tables and other databases become (basket, item) rows, and then integer arrays."""
