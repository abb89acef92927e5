-- `bits`: a word in which each of `items` sets one bit, so that a subset has no bit that its superset lacks.
coalesce(list_bit_or(list_transform(items, lambda i: 1::BIGINT << (i % 61))), 0) AS bits
