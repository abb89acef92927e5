-- A rule that passes the filters and is in only one of $model's last two runs, or whose counts differ between them. A
-- removed rule has only its previous figures. `later` and `earlier` are calls of a macro.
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
{{side_counts}},
there AS (
    SELECT rule_id, max(count) FILTER (whole) AS n, max(count) FILTER (NOT whole) AS n_y
    FROM sides JOIN side_counts USING (run, items) GROUP BY rule_id
)
SELECT
    change, {{columns}},
    CASE
        WHEN change = 'changed' THEN NULL
        WHEN coalesce(n, 0) < least_count THEN 'support'
        WHEN n::DOUBLE / coalesce(n_y, baskets) < $gamma::DOUBLE THEN 'confidence'
        ELSE $last_reason
    END AS reason
FROM changes LEFT JOIN lacking USING (change) LEFT JOIN there USING (rule_id)
ORDER BY {{sort}} coalesce(confidence, previous.confidence) DESC, coalesce(count, previous.count) DESC, {{by_sides}}
