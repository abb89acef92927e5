-- Returns the filtered rules that were added, removed or changed in count between the last two runs of $model. A
-- removed rule has only its previous figures. The holes `later` and `earlier` are calls of a macro. For
-- findings, `further_columns` and `further_join` add the figures of the run that lacks a rule.
WITH RECURSIVE
later AS (FROM (SELECT *, {{sides_as_bytes}} FROM {{later}}) WHERE {{item_filters}}),
earlier AS (FROM (SELECT *, {{sides_as_bytes}} FROM {{earlier}}) WHERE {{item_filters}}),
changes AS MATERIALIZED (
    SELECT
        row_number() OVER () AS rule_id,
        CASE WHEN earlier.count IS NULL THEN 'added' WHEN later.count IS NULL THEN 'removed' ELSE 'changed' END AS change,
        coalesce(later.antecedent, earlier.antecedent) AS antecedent,
        coalesce(later.consequent, earlier.consequent) AS consequent,
        later.* EXCLUDE (antecedent, consequent, y, z), earlier AS previous
    FROM later FULL JOIN earlier ON later.y = earlier.y AND later.z = earlier.z
    WHERE (later.count, later.antecedent_count) IS DISTINCT FROM (earlier.count, earlier.antecedent_count)
        AND coalesce(later.lift, earlier.lift) >= coalesce($min_lift::DOUBLE, 0)
),
-- For each kind of change, the run that lacks the rule.
lacking AS MATERIALIZED (
    SELECT
        run, baskets, names, CASE run WHEN $later_run THEN 'removed' ELSE 'added' END AS change,
        CASE run WHEN $later_run THEN $min_count ELSE $earlier_min_count END AS least_count
    FROM {{rrsql._lattices}} WHERE run IN ($later_run, $earlier_run)
),
-- A rule's antecedent, and all its items, as ranks of that run. There is no row where one of them is infrequent.
sides AS MATERIALIZED (
    SELECT rule_id, whole, run, list_sort(list(item), 'ASC') AS items
    FROM (
        SELECT rule_id, change, whole, len(names) AS size, encode(unnest(names)) AS name
        FROM (
            SELECT rule_id, change, unnest([false, true]) AS whole, unnest([antecedent, antecedent || consequent]) AS names
            FROM changes WHERE change <> 'changed'
        )
    ) AS member
    JOIN (
        SELECT run, change, encode(unnest(names)) AS name, unnest(range(len(names)))::INTEGER AS item FROM lacking
    ) AS ranked USING (change, name)
    GROUP BY rule_id, whole, run HAVING count(*) = max(size)
),
-- The next steps count the frequent itemsets among `sides`. Most are closed sets or generators. For any other, the
-- rarest generator inside has the same count, provided that its closure holds the itemset.
sets AS MATERIALIZED (SELECT row_number() OVER () AS set_id, run, items FROM (SELECT DISTINCT run, items FROM sides)),
stored AS MATERIALIZED (
    SELECT DISTINCT set_id, count
    FROM (
        SELECT run, list_sort(items, 'ASC') AS items, count FROM {{rrsql._closed_sets}} WHERE run IN (SELECT run FROM sets)
        UNION ALL
        SELECT run, list_sort(items, 'ASC'), count FROM {{rrsql._generators}} WHERE run IN (SELECT run FROM sets)
        UNION ALL
        -- A run with targets has no closed sets, and knows the counts only of its productive rules.
        SELECT p.run, list_sort(list_append(y.items, p.item), 'ASC'), p.count
        FROM {{rrsql._productive}} AS p JOIN {{rrsql._generators}} AS y ON y.run = p.run AND y.id = p.generator_id
        WHERE $has_targets::BOOLEAN AND p.run IN ($later_run, $earlier_run)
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
),
there AS (
    SELECT rule_id, max(count) FILTER (whole) AS n, max(count) FILTER (NOT whole) AS n_y
    FROM sides JOIN side_counts USING (run, items) GROUP BY rule_id
)
SELECT
    change, {{columns}},
    CASE
        WHEN change = 'changed' THEN NULL
        WHEN n + n_y IS NULL AND $has_targets::BOOLEAN THEN 'productive'
        WHEN coalesce(n, 0) < least_count THEN 'support'
        WHEN n::DOUBLE / coalesce(n_y, baskets) < $gamma::DOUBLE THEN 'confidence'
        ELSE $last_reason
    END AS reason
    {{further_columns}}
FROM changes LEFT JOIN lacking USING (change) LEFT JOIN there USING (rule_id) {{further_join}}
ORDER BY {{sort}} coalesce(confidence, previous.confidence) DESC, coalesce(count, previous.count) DESC,
    list_transform(antecedent, lambda name: encode(name)) ASC, list_transform(consequent, lambda name: encode(name)) ASC
