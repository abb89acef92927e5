-- Returns the items to recommend for one basket. That may be a column in a lateral join, though `score` is quicker.
CREATE MACRO recommend(model, basket, confidence := NULL, runs_ago := 0, min_count := NULL, products_only := false) AS TABLE
WITH
{{any_run}},
{{any_confidence}},
{{productive_threshold}},
{{ranked}},
held_items AS (
    SELECT 0 AS cart_id, list_distinct(coalesce(list(coalesce(plain.item, ranked.item)), [])) AS held
    FROM (SELECT unnest(basket::VARCHAR[]), typeof(basket)) AS given(spelled, kind)
    LEFT JOIN ranked AS plain ON encode(plain.name) = encode({{plain_name}})
    LEFT JOIN ranked ON encode(ranked.name) = encode(spelled)
),
{{offers}}
SELECT {{offer_columns}} FROM best
{{argument_check}}
