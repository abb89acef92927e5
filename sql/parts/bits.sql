-- Gives the column `bits`, in which each item sets one bit, so that a subset has no bit that its superset lacks. It
-- needs a column `items` of ranks.
coalesce(list_bit_or(list_transform(items, lambda i: 1::BIGINT << (i % 61))), 0) AS bits
