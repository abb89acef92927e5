-- Gives the further columns of a stored basket that has details, with a comma before them. It needs a row `stored`.
-- A plain list of items that was appended has none, so each of its items counts once and is worth nothing.
, coalesce(quantities, list_transform(stored.items, lambda name: 1)) AS quantity,
coalesce(item_values, list_transform(stored.items, lambda name: 0)) AS value,
bought IS NOT FALSE AS bought, sold_at AS date, customer, group_values,
-- A place that is also some basket's id gets a # before it.
CASE WHEN $with_ids THEN coalesce(stored.key, CASE
    WHEN place::VARCHAR COLLATE C IN (SELECT key FROM {{rrsql._baskets}} WHERE model = {{the_model}}) THEN '#' ELSE ''
END || place) END AS id
