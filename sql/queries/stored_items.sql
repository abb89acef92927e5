-- Returns each item in the stored baskets of $model. The baskets are searched only if some were appended since its run.
WITH model AS (FROM {{rrsql._models}} WHERE name = {{the_model}})
SELECT item COLLATE C FROM {{rrsql._items}} WHERE run = (SELECT run FROM model)
UNION
SELECT unnest(items) COLLATE C FROM {{rrsql._baskets}}
WHERE model = {{the_model}} AND EXISTS (
    FROM {{rrsql._loads}} WHERE model = {{the_model}} AND appended AND loaded_at >= (SELECT checked_at FROM model)
)
