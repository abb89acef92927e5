-- Returns each stored row of the baskets of $model, with a basket number. Rows with the same key are one basket.
SELECT coalesce(joined.basket, stored.rowid) AS basket, {{copied_items}} AS items
FROM {{rrsql._baskets}} AS stored
LEFT JOIN (
    SELECT key COLLATE C AS key, min(rowid) AS basket FROM {{rrsql._baskets}}
    WHERE model = {{the_model}} AND key IS NOT NULL GROUP BY 1 HAVING count(*) > 1
) AS joined ON joined.key = stored.key
WHERE stored.model = {{the_model}}
