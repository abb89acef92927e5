-- Returns the items to recommend for one basket. That may be a column in a lateral join, though `score` is quicker.
CREATE MACRO recommend(model, basket, confidence, runs_ago := 0, min_count := NULL) AS TABLE
WITH
{{lattice}},
{{productive_threshold}},
{{ranked}},
held_items AS (
    SELECT 0 AS cart_id, coalesce(list(ranked.item), []) AS held
    FROM (SELECT DISTINCT encode(unnest(basket::VARCHAR[]))) AS given(name) JOIN ranked ON encode(ranked.name) = given.name
),
{{offers}}
SELECT {{offer_columns}} FROM best
{{argument_check}}
