-- Returns each non-empty frequent itemset that passes the filters, or with `maximal` those with no frequent superset.
-- Past max_itemsets it raises an error. The filters are arguments because they spare the work that they rule out.
CREATE MACRO frequent_itemsets(
    model, runs_ago := 0, min_count := NULL, maximal := false, with_items := [], without_items := [],
    max_size := NULL, max_itemsets := 1000000
) AS TABLE
WITH RECURSIVE
needs(kind, size, consequents) AS (
    SELECT CASE WHEN maximal THEN 'lattice' ELSE 'every item' END, max_size::BIGINT, []::VARCHAR[]
),
{{any_lattice}},
named AS (SELECT list_concat(with_items::VARCHAR[], without_items::VARCHAR[]) AS items),
{{check_items}},
wanted AS MATERIALIZED (
    SELECT
        list_distinct(list_transform(coalesce(with_items::VARCHAR[], []), lambda name: coalesce(of_name[encode(name)], -1))) AS needed,
        list_transform(coalesce(without_items::VARCHAR[], []), lambda name: coalesce(of_name[encode(name)], -1)) AS barred,
        coalesce(max_size::BIGINT, (SELECT cap FROM lattice), 2147483647) AS most_items, max_itemsets::BIGINT AS most,
        'there are more than ' || format('{:,}', max_itemsets::BIGINT) || ' itemsets to list' AS refusal
    FROM ranks
),
checked AS (SELECT run + cardinality(of_name) IS NOT NULL AS passed FROM lattice, ranks),
closed AS MATERIALIZED (
    SELECT id, items, count, {{mxs}}, coalesce(mns > count, true) AS is_generator
    FROM {{rrsql._closed_sets}}, wanted
    WHERE run = (SELECT run FROM lattice) AND count >= {{least}} AND list_has_all(items, needed)
),
-- These are listed as they are stored.
ready AS MATERIALIZED (
    SELECT items, count FROM closed, wanted
    WHERE CASE WHEN maximal THEN mxs = 0 ELSE is_generator END
        AND len(items) BETWEEN 1 AND most_items AND NOT list_has_any(items, barred)
),
-- Any other itemset is a generator, the items asked for, and some of the other items of its closure.
stems AS MATERIALIZED (
    SELECT
        closed_id, stem AS items, count,
        list_sort(list_filter(closure, lambda i: NOT list_contains(stem || barred, i)), 'ASC') AS optional
    FROM (
        SELECT y.closed_id, y.count, x.items AS closure, list_sort(list_distinct(y.items || needed), 'ASC') AS stem
        FROM {{rrsql._generators}} AS y JOIN closed AS x ON x.id = y.closed_id, wanted
        WHERE y.run = (SELECT run FROM lattice) AND NOT x.is_generator AND maximal IS NOT true
    ), wanted
    WHERE len(stem) <= most_items AND NOT list_has_any(stem, barred)
),
-- A closed set stands for no fewer itemsets than any one of its stems does, which can refuse the work before it is done.
at_least AS (
    SELECT (SELECT count(*) FROM ready) + coalesce(sum(choices), 0) AS itemsets
    FROM (
        SELECT max(choices) AS choices
        FROM (
            SELECT closed_id, round(sum(exp(least(100, lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1))))) AS choices
            FROM (
                SELECT
                    closed_id, items, len(optional) AS n,
                    unnest(range((len(items) = 0)::INTEGER, least(most_items - len(items), len(optional)) + 1)) AS k
                FROM (SELECT DISTINCT * FROM stems), wanted
            )
            GROUP BY closed_id, items
        )
        GROUP BY closed_id
    )
),
allowed AS MATERIALIZED (
    SELECT CASE WHEN itemsets > most THEN error(refusal) ELSE true END AS go FROM at_least, wanted
),
-- Itemsets grow a size at a time, and a stem waits for its size. One that is reached in several ways goes on once.
grown AS (
    SELECT items, count, optional, 0::BIGINT AS size, (SELECT count(*) FROM ready) AS earlier
    FROM (SELECT DISTINCT * FROM stems) WHERE (SELECT go FROM allowed)
    UNION ALL
    SELECT items, max(count), arg_max(optional, len(optional)), max(size) + 1, max(so_far)
    FROM (
        SELECT
            CASE WHEN place = 0 THEN items ELSE list_sort(list_append(items, optional[place]), 'ASC') END AS items,
            count, optional[place + 1:] AS optional, size, so_far
        FROM (
            SELECT *, unnest(CASE WHEN len(items) > size THEN [0] ELSE range(1, len(optional) + 1) END) AS place
            FROM (
                SELECT
                    *, earlier + sum((len(items) = size AND size > 0)::INTEGER) OVER ()::BIGINT AS so_far,
                    sum((len(items) = size)::INTEGER * len(optional)) OVER () / (size + 1)::DOUBLE AS least_to_come
                FROM grown
            ), wanted
            WHERE size < most_items AND CASE WHEN so_far + least_to_come > most THEN error(refusal) ELSE true END
        )
    )
    GROUP BY items
),
listed AS MATERIALIZED (
    SELECT items, count FROM ready WHERE (SELECT go FROM allowed)
    UNION ALL
    SELECT items, count FROM grown WHERE len(items) = size AND size > 0
)
SELECT
    list_transform(list_sort(list_transform(names, lambda name: encode(name)), 'ASC'), lambda name: decode(name)) AS items,
    count::BIGINT AS count, count::DOUBLE / (SELECT baskets FROM lattice) AS support
FROM (SELECT list_select((SELECT names FROM lattice), list_transform(items, lambda i: i + 1)) AS names, count FROM listed)
WHERE (SELECT CASE WHEN (SELECT count(*) FROM listed) > most THEN error(refusal) ELSE true END FROM wanted)
{{other_checks}}
