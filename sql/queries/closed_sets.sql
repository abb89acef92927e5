-- The closed sets of $model, commonest first.
SELECT * EXCLUDE (model) FROM {{rrsql.closed_sets}} WHERE model = $model ORDER BY count DESC, items
