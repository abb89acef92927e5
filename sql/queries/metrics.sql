-- Returns each model's figures for /metrics, in the order in which service/metrics.py lists them.
SELECT
    m.model, epoch(m.mined_at), epoch(m.checked_at),
    epoch(now()) - epoch(m.mined_at), epoch(now()) - epoch(m.checked_at), current.seconds,
    (SELECT count(*) FROM {{rrsql.runs}} AS r WHERE r.model COLLATE C = m.model AND r.status = 'failed')
    + (SELECT count(*) FROM ({{pending_failures}}) AS pending WHERE pending.model COLLATE C = m.model),
    m.baskets, m.closed_sets, m.generators, m.awaiting,
    coalesce(p.failures, 0), coalesce(p.run <> m.run OR p.outdated, false)::INTEGER,
    s.failures, CASE WHEN s.path IS NOT NULL THEN (s.error IS NOT NULL)::INTEGER END
FROM {{rrsql.models}} AS m JOIN {{rrsql.runs}} AS current ON current.run = m.run
LEFT JOIN {{rrsql._publications}} AS p ON p.model COLLATE C = m.model
LEFT JOIN {{rrsql._snapshot}} AS s ON s.path IS NOT NULL
