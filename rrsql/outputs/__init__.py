"""Turns the rows of a query's answer into data frames, files, sentences and pictures."""
