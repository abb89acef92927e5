"""The miner: integer arrays in, integer arrays out. It knows no SQL and no item names."""
