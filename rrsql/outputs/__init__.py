"""The rows of an answer become frames, files, sentences and pictures."""
