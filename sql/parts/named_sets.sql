-- Gives the CTEs `spelled(names)` and `named_sets(items, mxs, bmns)`: the run's items and closed sets, with names as
-- bytes, which no collation can make equal. It needs the CTE `lattice` and the argument `min_count`.
spelled AS MATERIALIZED (SELECT list_transform(names, lambda name: encode(name)) AS names FROM lattice),
named_sets AS MATERIALIZED (
    SELECT list_select((SELECT names FROM spelled), list_transform(items, lambda i: i + 1)) AS items, {{mxs}}, bmns
    FROM {{rrsql._closed_sets}} WHERE run = (SELECT run FROM lattice)
)
