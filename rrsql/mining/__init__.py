"""The miner: baskets of numbered items in, the lattice out as arrays. It knows no SQL."""
