-- `side_counts`: each frequent one of the (run, items) in `sides`, with its count. Most are closed sets or generators.
-- Of the others, the rarest generator inside has the same count, provided that its closure holds the set.
sets AS MATERIALIZED (SELECT row_number() OVER () AS set_id, run, items FROM (SELECT DISTINCT run, items FROM sides)),
stored AS MATERIALIZED (
    SELECT DISTINCT set_id, count
    FROM (
        SELECT run, list_sort(items, 'ASC') AS items, count FROM {{rrsql._closed_sets}} WHERE run IN (SELECT run FROM sets)
        UNION ALL
        SELECT run, list_sort(items, 'ASC'), count FROM {{rrsql._generators}} WHERE run IN (SELECT run FROM sets)
    ) JOIN sets USING (run, items)
),
inside AS (
    SELECT set_id, run, 0 AS id, 0 AS closed_id, 2147483647 AS count, items AS candidates
    FROM sets WHERE set_id NOT IN (SELECT set_id FROM stored)
    UNION ALL
    SELECT w.set_id, w.run, g.id, g.closed_id, g.count, list_filter(w.candidates, lambda i: i < g.item)
    FROM (SELECT set_id, run, id, candidates, unnest(candidates) AS item FROM inside) AS w
    JOIN {{rrsql._generators}} AS g ON g.run = w.run AND g.parent = w.id AND g.item = w.item
),
side_counts AS (
    SELECT run, items, count FROM stored JOIN sets USING (set_id)
    UNION ALL
    SELECT sets.run, sets.items, x.count
    FROM (SELECT set_id, arg_min(closed_id, count) AS closed_id FROM inside GROUP BY set_id) AS rarest
    JOIN sets USING (set_id)
    JOIN {{rrsql._closed_sets}} AS x ON x.run = sets.run AND x.id = rarest.closed_id
    WHERE list_has_all(x.items, sets.items)
)
