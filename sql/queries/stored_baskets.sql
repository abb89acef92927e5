-- Returns each stored row of the baskets of $model, with a basket number: the first rowid of the rows with its key.
-- The first $after rows are left out, and so are the last $awaiting.
SELECT coalesce(joined.basket, stored.rowid) AS basket, {{copied_items}} AS items
FROM {{rrsql._baskets}} AS stored
LEFT JOIN (
    SELECT key COLLATE C AS key, min(rowid) AS basket FROM {{rrsql._baskets}}
    WHERE model = {{the_model}} AND key IS NOT NULL AND ($after::BIGINT = 0 OR place > $after::BIGINT)
    GROUP BY 1 HAVING count(*) > 1
) AS joined ON joined.key = stored.key
WHERE stored.model = {{the_model}} AND ($after::BIGINT = 0 OR place > $after::BIGINT) AND ($awaiting::BIGINT = 0 OR stored.rowid NOT IN (
    SELECT rowid FROM {{rrsql._baskets}} WHERE model = {{the_model}} ORDER BY place DESC NULLS LAST, rowid DESC LIMIT $awaiting
))
