-- Returns the runs whose lattices $model keeps, newest first, with the fields of `KeptRun`.
SELECT
    run, baskets, min_count, productive_min_count, size_test_applies, value, customers, first_date, last_date,
    max_size, targets, interval_floor
FROM {{rrsql._lattices}} WHERE model = {{the_model}} ORDER BY run DESC
