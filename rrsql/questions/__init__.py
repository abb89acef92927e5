"""Answers questions about a stored model by SQL, without reading any source or mining again."""
