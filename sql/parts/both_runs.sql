-- Gives a join that adds, to each finding of the CTE `changes` in diff.sql, each run's count of its consequent, and
-- its margin: its confidence less that of the best simpler rule, or 0 where it is not productive.
LEFT JOIN (
    SELECT
        rule_id,
        max(item_count) FILTER (run = $earlier_run) AS earlier_item_count,
        max(item_count) FILTER (run = $later_run) AS later_item_count,
        coalesce(max(p.count::DOUBLE / p.generator_count - p.baseline_count::DOUBLE / p.baseline_of) FILTER (run = $earlier_run), 0)
            AS earlier_margin,
        coalesce(max(p.count::DOUBLE / p.generator_count - p.baseline_count::DOUBLE / p.baseline_of) FILTER (run = $later_run), 0)
            AS later_margin
    FROM (
        SELECT
            rule_id, run, list_sort(list(item) FILTER (NOT is_consequent), 'ASC') AS items,
            max(item) FILTER (is_consequent) AS item, max(item_count) FILTER (is_consequent) AS item_count
        FROM (
            SELECT rule_id, encode(unnest(consequent || antecedent)) AS name, unnest(range(1 + len(antecedent))) = 0 AS is_consequent
            FROM changes WHERE change <> 'changed'
        )
        JOIN (
            SELECT run, encode(name) AS name, item, baskets - absent AS item_count
            FROM (
                SELECT run, baskets, unnest(names) AS name, unnest(range(len(names)))::INTEGER AS item, unnest(absences) AS absent
                FROM {{rrsql._lattices}} WHERE run IN ($later_run, $earlier_run)
            )
        ) USING (name)
        GROUP BY rule_id, run
    )
    LEFT JOIN (
        SELECT run, id AS generator_id, list_sort(items, 'ASC') AS items
        FROM {{rrsql._generators}} WHERE run IN ($later_run, $earlier_run)
    ) USING (run, items)
    LEFT JOIN (FROM {{rrsql._productive}} WHERE run IN ($later_run, $earlier_run)) AS p USING (run, generator_id, item)
    GROUP BY rule_id
) USING (rule_id)
