-- Returns the current run of $model, when it started, and the number of its generators plus its productive rules.
SELECT run, started_at, generators + (SELECT count(*) FROM {{rrsql._productive}} AS p WHERE p.run = r.run)
FROM {{rrsql._runs}} AS r WHERE run = (SELECT run FROM {{rrsql._models}} WHERE name = {{the_model}})
