-- Returns the recommendations for each row of `carts`, which names a table, view or CTE of (basket, items).
CREATE MACRO score(model, carts, confidence := NULL, runs_ago := 0, min_count := NULL, products_only := false) AS TABLE
WITH
-- It comes first, so that none of the names below can hide the caller's.
given AS MATERIALIZED (
    SELECT row_number() OVER () AS cart_id, basket, list_transform(
        items::VARCHAR[], lambda spelled: (spelled, {{plain_name}})::STRUCT(spelled VARCHAR, plain VARCHAR)
    ) AS names
    FROM (SELECT basket, items, typeof(items) AS kind FROM query_table(carts))
),
{{any_run}},
{{any_confidence}},
{{productive_threshold}},
{{ranked}},
held_items AS MATERIALIZED (
    SELECT member.cart_id, list_distinct(list(coalesce(plain.item, ranked.item))) AS held
    FROM (SELECT cart_id, unnest(list_append(coalesce(names, []), NULL)) AS name FROM given) AS member
    LEFT JOIN ranked AS plain ON encode(plain.name) = encode(member.name.plain)
    LEFT JOIN ranked ON encode(ranked.name) = encode(member.name.spelled)
    GROUP BY member.cart_id
),
{{offers}},
named AS MATERIALIZED (SELECT cart_id, {{offer_columns}} FROM best)
SELECT given.basket, offer.* EXCLUDE (cart_id) FROM named AS offer JOIN given USING (cart_id)
{{argument_check}}
