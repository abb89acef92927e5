"""Reads files, frames and tables as baskets: opens them, detects their layout, extracts items and numbers them."""
