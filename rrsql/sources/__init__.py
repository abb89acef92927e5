"""Reads files, frames and tables into the miner's arrays, in four stages: readers, detect, items and encode."""
