"""The readers for files, with a module for each format. `formats` decides which of them a file needs."""
