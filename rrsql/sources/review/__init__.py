"""Checks the items of a new model: it warns of misleading ones, and refuses a binned column without numbers."""
