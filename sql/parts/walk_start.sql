-- The start of a walk down the generators: each closed set X, at the empty generator.
SELECT
    x.id AS closed_id, x.count, {{mxs}}, coalesce(x.mns > x.count, true) AS is_generator,
    0 AS generator_id, (SELECT baskets FROM lattice)::INTEGER AS generator_count, NULL::INTEGER AS generator_mns,
    x.items AS candidates
FROM {{rrsql._closed_sets}} AS x
WHERE x.run = (SELECT walked_run FROM threshold) AND len(x.items) > 0 AND x.count >= {{least}}
