"""Answers the questions that need baskets and not only stored rules, and so may have to read a source."""
