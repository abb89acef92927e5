"""Looks over the items of a new model, and warns of those that would give misleading rules."""
