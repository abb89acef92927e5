"""The operations that write: each reads a source, mines it and stores the result, or says when to."""
