"""The rows of an answer become frames and files."""
