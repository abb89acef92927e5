-- Returns each item of $target that meets both thresholds with an empty antecedent, and its support.
SELECT item, support FROM {{rrsql.items}}
WHERE model = {{the_model}} AND item COLLATE C IN (SELECT unnest($target)) AND count >= $min_count AND support >= $confidence
ORDER BY encode(item) ASC
