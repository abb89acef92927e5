-- Returns the rows of the table or CTE that `rules` names, with the confidence boost: the smaller of n(X)/mxs(X) and
-- the confidence over the best of any Y' → Z with Y' ⊂ Y. closure_based, for rules of B*, takes only closed Y'.
CREATE MACRO with_boost(model, rules, closure_based := false, runs_ago := 0, min_count := NULL) AS TABLE
WITH RECURSIVE
{{lattice}},
{{named_sets}},
numbered AS MATERIALIZED (SELECT row_number() OVER () AS rule_id, * FROM query_table(rules)),
members AS (
    SELECT rule_id, list({item: ranked.item, on_left: member.on_left}) AS candidates
    FROM (
        SELECT rule_id, encode(unnest(antecedent)) AS name, true AS on_left FROM numbered
        UNION ALL
        SELECT rule_id, encode(unnest(consequent)), false FROM numbered
    ) AS member
    JOIN (SELECT unnest(names) AS name, unnest(range(len(names)))::INTEGER AS item FROM spelled) AS ranked USING (name)
    GROUP BY rule_id
),
-- Each generator inside X, with its part in Y. That part is a generator too.
inside AS (
    SELECT rule_id, 0 AS id, (SELECT baskets FROM lattice) AS count, []::INTEGER[] AS part, true AS all_left, candidates
    FROM members
    UNION ALL
    SELECT
        w.rule_id, g.id, g.count, CASE WHEN w.next.on_left THEN list_append(w.part, g.item) ELSE w.part END,
        w.all_left AND w.next.on_left, list_filter(w.candidates, lambda other: other.item < g.item)
    FROM (SELECT *, unnest(candidates) AS next FROM inside) AS w
    JOIN {{rrsql._generators}} AS g ON g.parent = w.id AND g.item = w.next.item AND g.run = (SELECT run FROM lattice)
),
parts AS MATERIALIZED (
    SELECT rule_id, part, min(count) AS least_count, max(count) FILTER (all_left) AS own_count FROM inside GROUP BY ALL
),
-- n(Y' ∪ Z) is the smallest count of a generator whose part in Y lies within Y'.
simpler AS (
    SELECT rule_id, arg_max({count: together, antecedent_count: own_count}, together::DOUBLE / own_count) AS best
    FROM (
        SELECT y.rule_id, y.own_count, min(within.least_count) AS together
        FROM parts AS y
        JOIN numbered AS rule ON rule.rule_id = y.rule_id
        JOIN parts AS within ON within.rule_id = y.rule_id AND within.own_count >= y.own_count
        WHERE list_has_all(y.part, within.part)
            AND CASE WHEN closure_based THEN y.own_count > rule.antecedent_count ELSE len(y.part) < len(rule.antecedent) END
        GROUP BY y.rule_id, y.part, y.own_count
    )
    GROUP BY rule_id
)
SELECT
    rule.* EXCLUDE (rule_id),
    least(
        CASE WHEN x.items IS NULL THEN 1 ELSE rule.count::DOUBLE / nullif(x.mxs, 0) END,
        (rule.count * simpler.best.antecedent_count)::DOUBLE / (rule.antecedent_count * simpler.best.count),
        'inf'::DOUBLE
    ) AS boost
FROM numbered AS rule
LEFT JOIN named_sets AS x
    ON x.items = list_sort(list_transform(rule.antecedent || rule.consequent, lambda name: encode(name)), 'ASC')
LEFT JOIN simpler ON simpler.rule_id = rule.rule_id
