-- The public columns of a row of `_bundles`. `value` and `customers` are NULL where the model has no money or customers.
items, count::BIGINT AS count, all_count::BIGINT AS all_count, excess, NULL::DOUBLE AS value, NULL::BIGINT AS customers
