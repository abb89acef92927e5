-- Gives a bundle's public columns. It needs a row of `_bundles`.
items, count::BIGINT AS count, all_count::BIGINT AS all_count, excess, value, customers::BIGINT AS customers
