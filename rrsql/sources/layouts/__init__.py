"""A table becomes (basket, item) rows. `judging` settles the layout, and `rows` follows it."""
