-- Returns each rule that `recommend` could choose in $run, best first. So the first rule for an item that fits a basket
-- is the one to use, and those rules come in the order of the basket's recommendations.
WITH
lattice AS MATERIALIZED (FROM {{rrsql._lattices}} WHERE run = $run),
{{ranked}},
best AS MATERIALIZED (
    SELECT rule.*, ranked.name, ranked.count AS item_count
    FROM (
        SELECT p.generator_id, y.items, p.item, p.count, p.generator_count AS antecedent_count
        FROM {{rrsql._productive}} AS p JOIN {{rrsql._generators}} AS y ON y.id = p.generator_id AND y.run = $run
        WHERE p.run = $run
        UNION ALL
        SELECT 0, [], item, count, (SELECT baskets FROM lattice) FROM ranked WHERE is_predicted
    ) AS rule
    JOIN ranked USING (item)
    WHERE rule.count::DOUBLE / rule.antecedent_count >= $confidence
)
SELECT best.generator_id, best.item AS rank, {{offer_columns}} FROM best
ORDER BY confidence DESC, best.count DESC, encode(best.name) ASC, len(best.items) ASC, best.items ASC
