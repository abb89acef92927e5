-- Returns the rows of the table or CTE that `rules` names, with the confidence width min(n(X)/mxs(X), mns(Y)/n(Y)).
-- closure_based, for rules of B*, takes bmns for mns. A set that is not closed, or is no generator, has a neighbour
-- with its own count.
CREATE MACRO with_width(model, rules, closure_based := false, runs_ago := 0, min_count := NULL) AS TABLE
WITH
{{lattice}},
{{named_sets}},
antecedents AS (
    SELECT items, bmns AS next_count FROM named_sets WHERE closure_based
    UNION ALL
    SELECT list_select((SELECT names FROM spelled), list_transform(items, lambda i: i + 1)), mns
    FROM {{rrsql._generators}} WHERE run = (SELECT run FROM lattice) AND NOT closure_based
)
SELECT
    rule.*,
    least(
        CASE WHEN x.items IS NULL THEN 1 ELSE rule.count::DOUBLE / nullif(x.mxs, 0) END,
        CASE WHEN y.items IS NULL THEN 1 ELSE y.next_count::DOUBLE / rule.antecedent_count END,
        'inf'::DOUBLE
    ) AS width
FROM query_table(rules) AS rule
LEFT JOIN named_sets AS x
    ON x.items = list_sort(list_transform(rule.antecedent || rule.consequent, lambda name: encode(name)), 'ASC')
LEFT JOIN antecedents AS y ON y.items = list_transform(rule.antecedent, lambda name: encode(name))
