-- The generators of $model, commonest first.
SELECT * EXCLUDE (model) FROM {{rrsql.generators}} WHERE model = $model ORDER BY count DESC, items
