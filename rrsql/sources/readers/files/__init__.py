"""Bytes become a table. `formats` tells which kind of file it is, and each kind has a module."""
