"""The readers for files, with a module for each format. `detect_format` decides which of them a file needs."""
