-- Returns each of $items that $model has seen, with its count and the model's min count.
SELECT item, count, min_count
FROM {{rrsql._items}} JOIN {{rrsql._lattices}} USING (run)
WHERE run = (SELECT run FROM {{rrsql._models}} WHERE name = {{the_model}}) AND item COLLATE C IN (SELECT unnest($items))
