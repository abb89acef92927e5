-- Each item outside `basket`, with the most confident frequent rule Y → item that has Y inside the basket. Ties go
-- to the higher count, then the shorter Y. `basket` may be a column of a table to the left, in a lateral join.
CREATE MACRO recommend(model, basket, confidence, runs_ago := 0, min_count := NULL) AS TABLE
WITH
{{lattice}},
{{threshold}},
ranked AS MATERIALIZED (
    SELECT unnest(names) AS name, unnest(range(len(names)))::INTEGER AS item FROM lattice
),
closed AS NOT MATERIALIZED (SELECT id, items, count, run FROM {{rrsql._closed_sets}}),
cart AS (
    SELECT coalesce(list(ranked.item), []) AS held
    FROM (SELECT DISTINCT encode(unnest(basket::VARCHAR[])) AS name) AS given JOIN ranked ON encode(ranked.name) = given.name
),
-- The generators inside the basket, looked up by their rarest item.
inside AS (
    SELECT y.id, y.items, y.count, y.closed_id, keyed.held
    FROM (SELECT held, unnest(list_append(held, -1)) AS item FROM cart) AS keyed
    JOIN {{rrsql._generators}} AS y ON coalesce(list_max(y.items), -1) = keyed.item
    WHERE y.run = (SELECT run FROM lattice) AND list_has_all(keyed.held, y.items)
),
-- Below the floor: the best antecedent for a closed set is its part in the basket. The closure of that part is
-- the commonest closed set with the same part.
traces AS (
    SELECT x.id, x.count, arg_max(x.id, x.count) OVER (PARTITION BY x.part) AS closure_id
    FROM (
        SELECT closed.id, closed.count, list_filter(closed.items, lambda i: list_contains(cart.held, i)) AS part
        FROM closed, cart WHERE closed.run = (SELECT walked_run FROM threshold) AND closed.count >= {{least}}
    ) AS x
),
pairs AS (
    SELECT inside.items, inside.count AS antecedent_count, inside.held, i.closed_id
    FROM inside JOIN {{rrsql._intervals}} AS i ON i.generator_id = inside.id
    WHERE i.run = (SELECT stored_run FROM threshold) AND {{near_gamma}} AND i.count >= {{least}}
        AND i.count::DOUBLE / i.generator_count >= confidence::DOUBLE
    UNION ALL
    SELECT inside.items, inside.count, inside.held, traces.id
    FROM inside JOIN traces ON traces.closure_id = inside.closed_id
    WHERE traces.count::DOUBLE / inside.count >= confidence::DOUBLE
),
best AS (
    SELECT offer.item, arg_min(offer, (-(offer.count::DOUBLE / offer.antecedent_count), -offer.count, len(offer.items), offer.items)) AS rule
    FROM (
        SELECT
            pairs.items, pairs.antecedent_count, x.count,
            unnest(list_filter(x.items, lambda i: NOT list_contains(pairs.held, i))) AS item
        FROM pairs JOIN closed AS x ON x.id = pairs.closed_id AND x.run = (SELECT run FROM lattice)
    ) AS offer
    GROUP BY offer.item
)
SELECT
    ranked.name AS item, best.rule.count::DOUBLE / best.rule.antecedent_count AS confidence,
    (best.rule.count * (SELECT baskets FROM lattice))::DOUBLE / (best.rule.antecedent_count::BIGINT * known.count) AS lift,
    best.rule.count::BIGINT AS count,
    list_select((SELECT names FROM lattice), list_transform(best.rule.items, lambda i: i + 1)) AS antecedent
FROM best
JOIN ranked ON ranked.item = best.item
JOIN {{rrsql._items}} AS known ON encode(known.item) = encode(ranked.name) AND known.run = (SELECT run FROM lattice)
{{argument_check}}
