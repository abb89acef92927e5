-- Gives the CTE `best`: for each cart and each item that it lacks, the most confident frequent rule Y → item with Y
-- inside the cart. Ties go to the higher count, then the shorter Y. It needs the arguments `confidence`, `min_count`
-- and `products_only`, and the CTEs `lattice`, `ranked`, `threshold` (of productive_threshold.sql) and
-- `held_items(cart_id, held)`, where `held` lists ranks.
--
-- The generators inside a cart are looked up by their rarest item, and most others fail on a word of bits. In a lateral
-- join DuckDB repeats each materialized step for each cart, so all of those come after this one, and are small.
-- An argument may be a column of the caller's, which one of the same name here would hide. So the thresholds are read
-- from their own steps. Where a scan needs them as constants, its columns have names that no caller would use.
inside AS MATERIALIZED (
    SELECT keyed.cart_id, keyed.held, y.id, y.items, y.count, y.closed_id
    FROM (
        SELECT cart_id, held, bits, unnest(list_append(held, -1)) AS rarest
        FROM (SELECT *, held AS items, {{bits}} FROM held_items)
    ) AS keyed
    JOIN (
        SELECT run, id, items, count, closed_id, coalesce(list_max(items), -1) AS rarest, {{bits}}
        FROM {{rrsql._generators}}
    ) AS y USING (rarest)
    WHERE y.run = (SELECT run FROM lattice) AND y.count >= (SELECT least_count FROM lattice)
        AND CASE
            WHEN y.bits & ~keyed.bits <> 0 THEN false WHEN len(y.items) < 2 THEN true
            ELSE list_has_all(keyed.held, y.items)
        END
),
-- Such a rule is productive, or has an empty Y. Where those are not whole, the pairs of the lattice stand in. Below the
-- floor, the best Y for a closed set is its part in the cart, whose closure is the commonest closed set with that part.
closed AS NOT MATERIALIZED (SELECT id, items, count, run FROM {{rrsql._closed_sets}} WHERE count >= (SELECT least_count FROM lattice)),
traces AS (
    SELECT x.cart_id, x.id, x.count, arg_max(x.id, x.count) OVER (PARTITION BY x.cart_id, x.part) AS closure_id
    FROM (
        SELECT cart_id, closed.id, closed.count, list_filter(closed.items, lambda i: list_contains(held, i)) AS part
        FROM closed, held_items WHERE closed.run = (SELECT walked_run FROM threshold)
    ) AS x
),
pairs AS (
    SELECT inside.cart_id, inside.items, inside.count AS antecedent_count, inside.held, i.closed_id
    FROM inside JOIN {{rrsql._intervals}} AS i ON i.generator_id = inside.id
    WHERE i.run = (SELECT stored_run FROM threshold) AND i.count::DOUBLE / i.generator_count >= (SELECT gamma FROM threshold)
    UNION ALL
    SELECT inside.cart_id, inside.items, inside.count, inside.held, traces.id
    FROM inside JOIN traces ON traces.cart_id = inside.cart_id AND traces.closure_id = inside.closed_id
    WHERE traces.count::DOUBLE / inside.count >= (SELECT gamma FROM threshold)
),
common AS MATERIALIZED (
    SELECT item, count FROM ranked
    WHERE is_predicted AND share >= (SELECT gamma FROM threshold) AND count >= (SELECT least_count FROM lattice)
),
candidates AS (
    SELECT inside.cart_id, inside.items, inside.count AS antecedent_count, p.count, p.item
    FROM (
        FROM (SELECT run, generator_id, item, count, generator_count FROM {{rrsql._productive}})
            AS _rrsql(_rrsql_run, _rrsql_y, _rrsql_item, _rrsql_count, _rrsql_of)
        WHERE _rrsql_count >= {{least}} AND _rrsql_count::DOUBLE / _rrsql_of >= coalesce(confidence::DOUBLE, 0)
    ) AS p(run, generator_id, item, count)
    JOIN inside ON p.generator_id = inside.id
    WHERE p.run = (SELECT productive_run FROM threshold) AND NOT list_contains(inside.held, p.item)
    UNION ALL
    SELECT cart_id, [], (SELECT baskets FROM lattice)::INTEGER, common.count::INTEGER, common.item
    FROM held_items, common WHERE NOT list_contains(held, common.item)
    UNION ALL
    SELECT
        pairs.cart_id, pairs.items, pairs.antecedent_count, x.count,
        unnest(list_filter(x.items, lambda i: NOT list_contains(pairs.held, i)))
    FROM pairs JOIN closed AS x ON x.id = pairs.closed_id AND x.run = (SELECT run FROM lattice)
),
-- Were it not materialized, DuckDB might copy the list of all names to each row of `ranked`.
best AS MATERIALIZED (
    SELECT rule.cart_id, rule.items, rule.count, rule.antecedent_count, ranked.name, ranked.count AS item_count
    FROM (
        SELECT arg_min(one, (-(one.count::DOUBLE / one.antecedent_count), -one.count, len(one.items), one.items)) AS rule
        FROM candidates AS one GROUP BY one.cart_id, one.item
    )
    JOIN ranked ON ranked.item = rule.item
    WHERE products_only::BOOLEAN IS NOT TRUE OR rule.item NOT IN (SELECT unnest(not_products) FROM lattice)
)
