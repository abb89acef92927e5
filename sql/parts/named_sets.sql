-- The lattice's closed sets, with item names.
named_sets AS MATERIALIZED (
    SELECT list_select((SELECT names FROM lattice), list_transform(items, lambda i: i + 1)) AS items, mxs, bmns
    FROM {{rrsql._closed_sets}} WHERE run = (SELECT run FROM lattice)
)
