-- Returns one row if the current run of $model has any finding at $alpha, and otherwise no row.
SELECT 1 FROM {{rrsql.findings}}($model, $alpha, min_count := $min_count, size_test := $size_test) LIMIT 1
