-- Returns one row that changes whenever a snapshot would, except for the times at which sources were checked.
SELECT
    (SELECT list((definition, run, every_seconds, cron, max_drop)::VARCHAR ORDER BY run ASC) FROM {{rrsql._models}}),
    (SELECT count(*) FROM {{rrsql._runs}}),
    (SELECT count(*) FROM {{rrsql._loads}} WHERE appended),
    (SELECT count(size_test_applies) FROM {{rrsql._lattices}})
