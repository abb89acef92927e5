-- Gives a SELECT of the failed refreshes that are not yet among the runs. It needs the JSON list $failures. A failure
-- that names no model counts for every model.
SELECT DISTINCT m.name AS model, make_timestamptz(f.moment) AS started_at, f.seconds, f.error
FROM (
    SELECT unnest(
        $failures::JSON::STRUCT(model VARCHAR, moment BIGINT, seconds DOUBLE, error VARCHAR)[], recursive := true
    )
) AS f
JOIN {{rrsql._models}} AS m ON coalesce(f.model COLLATE C = m.name, true)
ANTI JOIN {{rrsql._runs}} AS r ON r.model COLLATE C = m.name AND epoch_us(r.started_at) = f.moment
