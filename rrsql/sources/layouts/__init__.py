"""A table becomes baskets. `judging` settles the layout, `guessing` offers one where that fails, `rows` reads it."""
