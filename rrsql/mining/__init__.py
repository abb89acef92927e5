"""The miner turns baskets of numbered items into the closed-set lattice and its rules, as arrays. It uses no SQL."""
