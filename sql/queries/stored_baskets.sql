-- The (basket, item) rows of $model's copy. Stored rows with one key are one basket, and a NULL item keeps an
-- empty basket in the count.
SELECT coalesce(joined.basket, stored.rowid) AS basket, unnest(list_append(stored.items, NULL)) AS item
FROM {{rrsql._baskets}} AS stored
LEFT JOIN (
    SELECT key, min(rowid) AS basket FROM {{rrsql._baskets}}
    WHERE model = $model AND key IS NOT NULL GROUP BY key HAVING count(*) > 1
) AS joined ON joined.key = stored.key
WHERE stored.model = $model
