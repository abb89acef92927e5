-- The items of `stored`, a row of $model's copy. Those of its first load are stored as places in a list of names.
CASE WHEN stored.codes IS NULL THEN stored.items ELSE list_select(
    (SELECT names FROM {{rrsql._codes}} WHERE model = {{the_model}}), list_transform(stored.codes, lambda code: code + 1)
) END
