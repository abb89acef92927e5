-- The items of `stored`, a row of $model's copy. Those of its first load are stored as places in a list of names.
-- Keep it out of aggregates, joins and windows, where DuckDB would copy that list for each row.
list_concat(stored.items, list_select(
    (SELECT names FROM {{rrsql._codes}} WHERE model = {{the_model}}), list_transform(stored.codes, lambda code: code + 1)
))
