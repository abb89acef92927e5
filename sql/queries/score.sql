-- Returns the recommendations for each row of the table $carts, whose `basket` is a number, ranked by `merit`.
SELECT
    basket AS place, item, confidence, lift, count, antecedent,
    row_number() OVER (PARTITION BY basket ORDER BY confidence DESC, count DESC, encode(item) ASC) AS merit
FROM {{rrsql.score}}($model, $carts, $confidence, min_count := $min_count, products_only := $products_only)
WHERE lift >= coalesce($min_lift::DOUBLE, 0)
QUALIFY $limit::BIGINT IS NULL OR merit <= $limit::BIGINT
