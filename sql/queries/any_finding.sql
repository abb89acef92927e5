-- A row if the current run of $model has any finding at $alpha.
SELECT 1 FROM {{rrsql._productive}}
WHERE run = (SELECT run FROM {{rrsql._models}} WHERE name = {{the_model}}) AND p_value <= $alpha LIMIT 1
