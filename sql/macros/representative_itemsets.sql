-- Returns the representative itemsets, RI: the closed sets X with mxs(X)/mxgs(X) < γ, which are those that yield rules.
-- mxgs(X) is the largest count of a generator Y ⊂ X with n(X)/n(Y) ≥ γ.
CREATE MACRO representative_itemsets(model, confidence, runs_ago := 0, min_count := NULL) AS TABLE
WITH RECURSIVE
{{lattice}},
{{threshold}},
{{representative_pairs}}
SELECT
    x.id,
    list_select((SELECT names FROM lattice), list_transform(x.items, lambda i: i + 1)) AS items,
    x.count::BIGINT AS count, yielding.mxs::BIGINT AS mxs, yielding.mxgs::BIGINT AS mxgs
FROM (SELECT closed_id, max(mxs) AS mxs, max(generator_count) AS mxgs FROM pairs GROUP BY closed_id) AS yielding
JOIN {{rrsql._closed_sets}} AS x ON x.id = yielding.closed_id AND x.run = (SELECT run FROM lattice)
{{argument_check}}
