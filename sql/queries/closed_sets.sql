-- Returns the closed sets of $model, commonest first.
SELECT * EXCLUDE (model) FROM {{rrsql.closed_sets}} WHERE model = {{the_model}}
ORDER BY count DESC, list_transform(items, lambda name: encode(name)) ASC
