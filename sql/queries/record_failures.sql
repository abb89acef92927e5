-- Stores each pending failure as a failed run, numbered on from the run $last.
INSERT INTO {{rrsql._runs}} BY NAME
SELECT *, $last + row_number() OVER (ORDER BY started_at ASC, encode(model) ASC) AS run,
    'failed' AS status, $version AS version
FROM ({{pending_failures}})
