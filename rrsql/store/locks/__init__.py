"""Decides when the database file is open, and which thread or process may use it."""
