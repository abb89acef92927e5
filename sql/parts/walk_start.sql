-- Gives the first SELECT of the recursive CTE `walk`, which goes through the generators inside each closed set X: X
-- with the empty generator. It needs the CTEs `lattice` and `threshold`, and the argument `min_count`.
SELECT
    x.id AS closed_id, x.count, {{mxs}}, coalesce(x.mns > x.count, true) AS is_generator,
    0 AS generator_id, (SELECT baskets FROM lattice)::INTEGER AS generator_count, NULL::INTEGER AS generator_mns,
    x.items AS candidates
FROM {{rrsql._closed_sets}} AS x
WHERE x.run = (SELECT walked_run FROM threshold) AND len(x.items) > 0 AND x.count >= {{least}}
