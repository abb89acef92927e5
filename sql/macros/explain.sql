-- Returns one row about any rule: its counts where they are known, its verdict, and a representative rule that covers
-- it. The cover takes the commonest generator in the antecedent that keeps the rule confident, and then the rarest
-- closed superset that still does. Neither side can then be improved.
CREATE MACRO explain(model, antecedent, consequent, confidence, runs_ago := 0, min_count := NULL) AS TABLE
WITH
{{lattice}},
{{threshold}},
given AS (
    SELECT
        list_sort(list_distinct(list_transform(antecedent::VARCHAR[], lambda name: encode(name))), 'ASC') AS y_names,
        list_sort(list_distinct(list_transform(consequent::VARCHAR[], lambda name: encode(name))), 'ASC') AS z_names
),
sides AS MATERIALIZED (
    SELECT
        y_names,
        CASE
            WHEN coalesce(len(z_names), 0) = 0 THEN error('the consequent needs an item')
            WHEN list_has_any(y_names, z_names) THEN error('an item is on both sides')
            ELSE z_names
        END AS z_names
    FROM given
),
named AS (SELECT list_transform(y_names || z_names, lambda name: decode(name)) AS items FROM sides),
{{check_items}},
rule AS MATERIALIZED (
    SELECT
        y_names, z_names,
        list_transform(y_names, lambda name: coalesce(of_name[name], -1)) AS y,
        list_transform(z_names, lambda name: coalesce(of_name[name], -1)) AS z
    FROM sides, ranks
),
supersets AS MATERIALIZED (
    SELECT x.items, x.count, list_has_all(x.items, y) AS of_y, list_has_all(x.items, z) AS of_z
    FROM {{rrsql._closed_sets}} AS x, rule
    WHERE x.run = (SELECT run FROM lattice) AND x.count >= {{least}} AND (of_y OR of_z)
),
-- The count of one item is known even if it is infrequent.
single AS (
    SELECT max(count) FILTER ([encode(item)] = y_names) AS n_y, max(count) FILTER ([encode(item)] = z_names) AS n_z,
        max(count) FILTER ([encode(item)] = y_names || z_names) AS n
    FROM {{rrsql._items}}, rule WHERE run = (SELECT run FROM lattice)
),
counts AS MATERIALIZED (
    SELECT coalesce(sets.n, single.n)::BIGINT AS n, sets.n IS NOT NULL AS frequent,
        coalesce(sets.n_y, single.n_y)::BIGINT AS n_y, coalesce(sets.n_z, single.n_z)::BIGINT AS n_z
    FROM single, (
        SELECT max(count) FILTER (of_y AND of_z) AS n, max(count) FILTER (of_y) AS n_y, max(count) FILTER (of_z) AS n_z
        FROM supersets
    ) AS sets
),
cover_y AS MATERIALIZED (
    SELECT g.items, g.count FROM {{rrsql._generators}} AS g, rule, counts, threshold
    WHERE g.run = (SELECT run FROM lattice) AND frequent AND g.count >= n_y AND n::DOUBLE / g.count >= gamma
        AND list_has_all(y, g.items)
    ORDER BY g.count DESC, len(g.items) ASC, g.items ASC LIMIT 1
),
cover AS (
    SELECT cover_y.items AS y, list_filter(x.items, lambda i: NOT list_contains(cover_y.items, i)) AS z
    FROM supersets AS x, cover_y, threshold
    WHERE of_y AND of_z AND x.count::DOUBLE / cover_y.count >= gamma
    ORDER BY x.count ASC, x.items ASC LIMIT 1
)
SELECT
    CASE WHEN NOT frequent THEN 'infrequent' WHEN n::DOUBLE / n_y >= gamma THEN 'holds' ELSE 'low_confidence' END AS verdict,
    list_transform(y_names, lambda name: decode(name)) AS antecedent,
    list_transform(z_names, lambda name: decode(name)) AS consequent,
    n AS count, n_y AS antecedent_count, n_z AS consequent_count,
    n::DOUBLE / baskets AS support, n::DOUBLE / n_y AS confidence, (n * baskets)::DOUBLE / (n_y * n_z) AS lift,
    list_transform(cover.y, lambda i: names[i + 1]) AS covering_antecedent,
    list_transform(cover.z, lambda i: names[i + 1]) AS covering_consequent
FROM lattice CROSS JOIN threshold CROSS JOIN rule CROSS JOIN counts LEFT JOIN cover ON true
