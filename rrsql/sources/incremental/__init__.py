"""Reads only what is new in a source, and joins it to the baskets that the model kept of earlier readings."""
