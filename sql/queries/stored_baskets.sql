-- A stored row of $model's copy, and its basket. Rows with one key are one basket.
SELECT coalesce(joined.basket, stored.rowid) AS basket, stored.items
FROM {{rrsql._baskets}} AS stored
LEFT JOIN (
    SELECT key, min(rowid) AS basket FROM {{rrsql._baskets}}
    WHERE model = $model AND key IS NOT NULL GROUP BY key HAVING count(*) > 1
) AS joined ON joined.key = stored.key
WHERE stored.model = $model
