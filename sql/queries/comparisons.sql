-- Returns, for each finding of $run in the table `found`, the baskets that gave its baseline. `against` has their
-- items: the antecedent less one item if `same_size` is true, and otherwise the antecedent of the best simpler rule.
WITH
lattice AS MATERIALIZED (SELECT names, baskets FROM {{rrsql._lattices}} WHERE run = $run),
ranks AS (SELECT encode(unnest(names)) AS name, unnest(range(len(names)))::INTEGER AS item FROM lattice),
rules AS MATERIALIZED (
    SELECT found.place, found.baseline, own.antecedent, ranks.item
    FROM {{found}} AS found
    JOIN ranks ON ranks.name = encode(found.consequent[1])
    JOIN (
        SELECT place, list(item ORDER BY name ASC) AS antecedent
        FROM (SELECT place, encode(unnest(antecedent)) AS name FROM {{found}}) JOIN ranks USING (name) GROUP BY place
    ) AS own USING (place)
    -- No simpler rule is preferred to all baskets where it does no better.
    WHERE found.baseline > found.consequent_count::DOUBLE / (SELECT baskets FROM lattice)
),
by_size AS (
    SELECT place, f.antecedent[: sized_place - 1] || f.antecedent[sized_place + 1 :] AS against, true AS same_size, f.as_kit
    FROM rules JOIN {{rrsql._findings}} AS f
        ON f.item = rules.item AND f.sized_baseline = rules.baseline AND f.antecedent = rules.antecedent
    WHERE f.run = $run AND sized_place IS NOT NULL
),
-- The best simpler rule with no item to spare is productive itself.
by_simpler AS (
    SELECT place, y.items AS against, false AS same_size, false AS as_kit
    FROM rules
    JOIN {{rrsql._productive}} AS p ON p.item = rules.item AND p.count::DOUBLE / p.generator_count = rules.baseline
    JOIN {{rrsql._generators}} AS y ON y.id = p.generator_id
    WHERE p.run = $run AND y.run = $run AND list_has_all(rules.antecedent, y.items)
)
SELECT
    place, list_select((SELECT names FROM lattice), list_transform(against, lambda i: i + 1)) AS against, same_size, as_kit
FROM (FROM by_size UNION ALL FROM by_simpler) AS candidates
QUALIFY row_number() OVER (PARTITION BY place ORDER BY same_size DESC, len(candidates.against) ASC, candidates.against ASC) = 1
