-- Gives a bundle's public columns, with NULL for `value` and `customers`. It needs a row of `_bundles`.
items, count::BIGINT AS count, all_count::BIGINT AS all_count, excess, NULL::DOUBLE AS value, NULL::BIGINT AS customers
