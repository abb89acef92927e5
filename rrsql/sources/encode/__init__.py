"""The last stage of reading: it numbers the baskets and the items, and builds the arrays that the miner takes."""
