-- Returns each stored row of the baskets of $model with its details and a basket number, as stored_baskets.sql does,
-- but for the first $after rows and the last $awaiting. With $with_keys, `id` is the row's key. With $with_ids, it is
-- that or else its place, as in baskets.sql.
-- A row has either `items` or `codes`, which are not spelled out here, as DuckDB would copy all names to each joined row.
SELECT
    coalesce(joined.basket, place) AS basket, items, codes,
    quantities, quantity_decimals, item_values, value_decimals,
    bought IS NOT FALSE AS bought, sold_at AS date, customer, group_values,
    CASE WHEN $with_keys THEN stored.key WHEN $with_ids THEN coalesce(stored.key, CASE
        WHEN place::VARCHAR COLLATE C IN (SELECT key FROM {{rrsql._baskets}} WHERE model = {{the_model}}) THEN '#' ELSE ''
    END || place) END AS id
FROM {{rrsql._baskets}} AS stored
LEFT JOIN (SELECT * EXCLUDE (model) FROM {{rrsql._basket_details}} WHERE model = {{the_model}} AND place > $after) USING (place)
LEFT JOIN (
    SELECT key COLLATE C AS key, min(place) AS basket FROM {{rrsql._baskets}}
    WHERE model = {{the_model}} AND key IS NOT NULL AND place > $after GROUP BY 1 HAVING count(*) > 1
) AS joined ON joined.key = stored.key
WHERE stored.model = {{the_model}} AND place > $after
    AND place <= (SELECT count(*) FROM {{rrsql._baskets}} WHERE model = {{the_model}}) - $awaiting
-- The joins would otherwise shuffle the rows, and a seed of `evaluate` would not always hide the same products.
ORDER BY place ASC
