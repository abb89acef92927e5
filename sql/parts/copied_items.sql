-- Gives the item names of a stored basket, which a first load keeps as codes. It needs $model and a row `stored` with
-- `items` and `codes`. Keep it out of aggregates, joins and windows, where DuckDB copies all names to each row.
list_concat(stored.items, list_select(
    (SELECT names FROM {{rrsql._codes}} WHERE model = {{the_model}}), list_transform(stored.codes, lambda code: code + 1)
))
