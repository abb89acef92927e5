-- Returns the rules Y → target that meet both thresholds, where no proper subset of Y does. They are the productive
-- rules with baseline < γ ≤ confidence, or else the rule with an empty Y.
CREATE MACRO target_rules(model, target, confidence, runs_ago := 0, min_count := NULL) AS TABLE
WITH RECURSIVE
needs(kind, size, consequents) AS (SELECT 'rules', 0, [target::VARCHAR]),
{{any_lattice}},
least_confidence(gamma) AS (SELECT confidence::DOUBLE),
{{productive_threshold}},
named AS (SELECT [target::VARCHAR] AS items),
{{check_items}},
aim AS MATERIALIZED (SELECT map_values(of_name)[1] AS item FROM ranks),
-- Where those are not whole: Y is a generator, and n(Y ∪ target) is the largest count of a closed set that holds both.
holders AS MATERIALIZED (
    SELECT id, count FROM {{rrsql._closed_sets}}
    WHERE run = (SELECT coalesce(stored_run, walked_run) FROM threshold)
        AND count >= {{least}} AND list_contains(items, (SELECT item FROM aim))
),
{{tree}},
walk AS (
    SELECT start.* REPLACE (list_filter(candidates, lambda i: i <> aim.item) AS candidates)
    FROM ({{walk_start}}) AS start, aim WHERE closed_id IN (SELECT id FROM holders)
    UNION ALL
    FROM ({{walk_until_confident}}) WHERE {{within_reach}}
),
{{confident_pairs}},
confident AS MATERIALIZED (
    SELECT y.id, y.items, y.count AS antecedent_count, best.count
    FROM (
        SELECT generator_id, max(count) AS count FROM confident_pairs
        WHERE closed_id IN (SELECT id FROM holders) GROUP BY generator_id
    ) AS best
    JOIN {{rrsql._generators}} AS y ON y.id = best.generator_id AND y.run = (SELECT run FROM lattice)
    WHERE NOT list_contains(y.items, (SELECT item FROM aim))
),
-- Most go because a subset with one item fewer is confident. The few that are left are compared in full.
contenders AS MATERIALIZED (
    FROM confident
    WHERE id NOT IN (
        SELECT larger.id
        FROM (SELECT id, items, unnest(items) AS dropped FROM confident) AS larger
        JOIN confident AS smaller ON smaller.items = list_filter(larger.items, lambda i: i <> larger.dropped)
    )
),
alone AS MATERIALIZED (SELECT item, baskets - absences[item + 1] AS count, baskets FROM lattice, aim),
minimal AS (
    SELECT y.items, p.count, p.generator_count AS antecedent_count
    FROM {{rrsql._productive}} AS p
    JOIN {{rrsql._generators}} AS y ON y.id = p.generator_id AND y.run = (SELECT productive_run FROM threshold)
    WHERE p.run = (SELECT productive_run FROM threshold) AND p.item = (SELECT item FROM aim)
        AND p.baseline_count::DOUBLE / p.baseline_of < (SELECT gamma FROM threshold)
    UNION ALL
    SELECT [], count, baskets FROM alone WHERE (SELECT productive_run IS NOT NULL FROM threshold)
    UNION ALL
    SELECT items, count, antecedent_count FROM contenders
    WHERE id NOT IN (
        SELECT larger.id
        FROM (SELECT id, items, unnest(list_append(items, -1)) AS item FROM contenders) AS larger
        JOIN contenders AS smaller ON coalesce(list_max(smaller.items), -1) = larger.item
        WHERE len(smaller.items) < len(larger.items) AND list_has_all(larger.items, smaller.items)
    )
),
counted AS (
    SELECT
        items AS antecedent, [(SELECT item FROM aim)] AS consequent, count, antecedent_count,
        (SELECT count FROM alone) AS consequent_count
    FROM minimal WHERE count >= {{least}} AND count::DOUBLE / antecedent_count >= (SELECT gamma FROM threshold)
)
{{named_rules}}
