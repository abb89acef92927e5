-- Returns every rule that meets both thresholds and the filters, or raises an error if there are more than max_rules.
-- The filters are arguments, and not left to a WHERE, because they spare the work that they rule out.
CREATE MACRO all_rules(
    model, confidence, runs_ago := 0, antecedent_has := [], consequent_has := [], without_items := [],
    max_size := NULL, max_rules := 1000000, min_count := NULL
) AS TABLE
WITH RECURSIVE
needs(kind, size, consequents) AS (SELECT 'every item', max_size::BIGINT, []::VARCHAR[]),
{{any_lattice}},
{{threshold}},
named AS (SELECT antecedent_has::VARCHAR[] || consequent_has::VARCHAR[] || without_items::VARCHAR[] AS items),
{{check_items}},
wanted AS MATERIALIZED (
    SELECT
        list_transform(antecedent_has::VARCHAR[], lambda name: coalesce(of_name[encode(name)], -1)) AS on_left,
        list_transform(consequent_has::VARCHAR[], lambda name: coalesce(of_name[encode(name)], -1)) AS on_right,
        list_transform(without_items::VARCHAR[], lambda name: coalesce(of_name[encode(name)], -1)) AS barred,
        coalesce(max_size::BIGINT, (SELECT cap FROM lattice), 2147483647) AS most_items, max_rules::BIGINT AS most,
        'there are more than ' || format('{:,}', max_rules::BIGINT) || ' rules to list' AS refusal
    FROM ranks
),
closed AS MATERIALIZED (
    SELECT id, items, count, subsets FROM {{rrsql._closed_sets}}
    WHERE run = (SELECT run FROM lattice) AND count >= {{least}}
),
-- The closures of all the sides that a wanted rule can have. A run with a cap has no edges to find them by.
closures AS (
    SELECT id FROM closed, wanted
    WHERE (list_has_all(items, on_left || on_right) OR (SELECT cap IS NOT NULL FROM lattice))
        AND NOT list_has_any(on_left, on_right)
    UNION
    SELECT unnest(subsets) FROM closures JOIN closed USING (id) WHERE (SELECT len(on_left || on_right) FROM wanted) > 0
),
-- A frequent itemset is a generator and some of the other items of its closure.
stems AS MATERIALIZED (
    SELECT
        y.items, y.count, list_filter(x.items, lambda i: NOT list_contains(y.items || barred, i)) AS optional,
        least(most_items - len(y.items), len(optional)) AS room
    FROM {{rrsql._generators}} AS y JOIN closed AS x ON x.id = y.closed_id, wanted
    WHERE y.run = (SELECT run FROM lattice) AND y.closed_id IN (FROM closures)
        AND len(y.items) <= most_items AND NOT list_has_any(y.items, barred)
),
-- The closed sets that a wanted rule can have for its two sides together.
whole AS MATERIALIZED (
    SELECT id, items, count FROM closed, wanted
    WHERE list_has_all(items, on_left || on_right) AND NOT list_has_any(on_left, on_right)
        AND NOT list_has_any(items, barred) AND len(items) <= most_items
),
absent AS MATERIALIZED (SELECT unnest(range(len(names))) AS item, unnest(absences)::BIGINT AS lacking FROM lattice),
absent_on_right AS (SELECT coalesce(sum(lacking), 0) AS lacking FROM absent, wanted WHERE list_contains(on_right, item)),
-- Three counts that are quick can refuse the work before any is done.
at_least AS (
    -- Each choice of optional items is an exact rule. Where a side is filtered it may be no wanted one, but is still
    -- an itemset to be listed on the way, so it counts only past a million.
    SELECT CASE WHEN choices > 1e6 OR len(on_left || on_right) = 0 THEN choices END AS rules
    FROM wanted, (
        SELECT round(sum(exp(least(100, lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1))))) AS choices
        FROM (SELECT len(optional) AS n, unnest(range(1, room + 1)) AS k FROM stems)
    )
    UNION ALL
    -- Each confident row of the interval table is a rule.
    SELECT count(*) FROM {{rrsql._intervals}}
    WHERE run = (SELECT run FROM lattice) AND {{near_gamma}} AND count::DOUBLE / generator_count >= confidence::DOUBLE
        AND closed_id IN (SELECT id FROM whole)
        AND generator_id IN (
            SELECT id FROM {{rrsql._generators}}, wanted
            WHERE run = (SELECT run FROM lattice) AND list_has_all(items, on_left) AND NOT list_has_any(items, on_right)
        )
    UNION ALL
    -- A consequent adds to the count of the antecedent at most the baskets that lack its items. So while their sum
    -- is small, each choice of a closed set's commonest items makes a rule.
    SELECT sum(pow(2, least(100, free)) - 1)
    FROM (
        SELECT count(*) AS free
        FROM (
            SELECT id, count, item, sum(lacking) OVER (PARTITION BY id ORDER BY item ASC) AS lacking
            FROM (SELECT id, count, unnest(items) AS item FROM whole) JOIN absent USING (item), wanted
            WHERE NOT list_contains(on_left || on_right, item)
        )
        WHERE count::DOUBLE / (count + lacking + (SELECT lacking FROM absent_on_right)) >= confidence::DOUBLE
        GROUP BY id
    )
),
allowed AS MATERIALIZED (
    SELECT CASE WHEN (SELECT max(rules) FROM at_least) > most THEN error(refusal) ELSE true END AS go FROM wanted
),
grown AS (
    SELECT items, count, optional, room FROM stems WHERE (SELECT go FROM allowed)
    UNION ALL
    SELECT list_append(items, optional[place]), count, optional[place + 1:], room - 1
    FROM (SELECT *, unnest(range(1, len(optional) + 1)) AS place FROM grown WHERE room > 0)
),
itemsets AS MATERIALIZED (SELECT DISTINCT list_sort(items, 'ASC') AS items, count FROM grown),
-- Items move to the consequent one at a time. Confidence only falls, so a branch ends when it is below γ.
-- The rules so far are summed, as DuckDB takes quadratic time over a window with a FILTER.
splits AS (
    SELECT
        y.items AS antecedent, list_sort(list_distinct(on_right), 'ASC') AS consequent, x.count, y.count AS antecedent_count,
        list_filter(y.items, lambda i: NOT list_contains(on_left, i)) AS movable, 0::BIGINT AS earlier
    FROM (SELECT itemsets.*, on_left, on_right FROM itemsets, wanted WHERE list_has_all(items, on_left || on_right)) AS x
    JOIN itemsets AS y ON y.items = list_filter(x.items, lambda i: NOT list_contains(on_right, i))
    WHERE x.count::DOUBLE / y.count >= (SELECT gamma FROM threshold)
    UNION ALL
    SELECT
        y.items, list_sort(list_append(s.consequent, s.moved), 'ASC'), s.count, y.count,
        list_filter(s.movable, lambda i: i > s.moved), s.so_far
    FROM (
        SELECT *, unnest(movable) AS moved
        FROM (SELECT *, earlier + sum(sign(len(consequent))) OVER ()::BIGINT AS so_far FROM splits), wanted
        WHERE CASE WHEN so_far > most THEN error(refusal) ELSE true END
    ) AS s
    JOIN itemsets AS y ON y.items = list_filter(s.antecedent, lambda i: i <> s.moved)
    WHERE s.count::DOUBLE / y.count >= (SELECT gamma FROM threshold)
),
counted AS (
    SELECT splits.*, z.count AS consequent_count
    FROM splits JOIN itemsets AS z ON z.items = splits.consequent
    WHERE len(splits.consequent) > 0
)
SELECT * REPLACE (
    list_transform(list_sort(list_transform(antecedent, lambda name: encode(name)), 'ASC'), lambda name: decode(name)) AS antecedent,
    list_transform(list_sort(list_transform(consequent, lambda name: encode(name)), 'ASC'), lambda name: decode(name)) AS consequent
)
FROM ({{named_rules}})
