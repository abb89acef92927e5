-- The lattice's closed sets, with the bytes of their items' names, which no collation can make equal.
spelled AS MATERIALIZED (SELECT list_transform(names, lambda name: encode(name)) AS names FROM lattice),
named_sets AS MATERIALIZED (
    SELECT list_select((SELECT names FROM spelled), list_transform(items, lambda i: i + 1)) AS items, {{mxs}}, bmns
    FROM {{rrsql._closed_sets}} WHERE run = (SELECT run FROM lattice)
)
