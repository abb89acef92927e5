-- Returns each stored row of the baskets of $model, with a basket number. Rows with the same key are one basket.
-- The last $awaiting rows are left out.
SELECT coalesce(joined.basket, stored.rowid) AS basket, {{copied_items}} AS items
FROM {{rrsql._baskets}} AS stored
LEFT JOIN (
    SELECT key COLLATE C AS key, min(rowid) AS basket FROM {{rrsql._baskets}}
    WHERE model = {{the_model}} AND key IS NOT NULL GROUP BY 1 HAVING count(*) > 1
) AS joined ON joined.key = stored.key
WHERE stored.model = {{the_model}} AND ($awaiting::BIGINT = 0 OR stored.rowid NOT IN (
    SELECT rowid FROM {{rrsql._baskets}} WHERE model = {{the_model}} ORDER BY place DESC NULLS LAST, rowid DESC LIMIT $awaiting
))
