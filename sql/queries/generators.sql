-- Returns the generators of $model, commonest first.
SELECT * EXCLUDE (model) FROM {{rrsql.generators}} WHERE model = {{the_model}}
ORDER BY count DESC, list_transform(items, lambda name: encode(name)) ASC
