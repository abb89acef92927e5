-- The generators of $model, commonest first.
SELECT * EXCLUDE (model) FROM {{rrsql.generators}} WHERE model = {{the_model}} ORDER BY count DESC, {{by_items}}
