-- One row: γ, from `confidence`, and the run under the name of the route that answers it. The other is NULL.
-- γ is only ever compared with a quotient of counts: both are correctly rounded, so the comparison is exact.
threshold AS MATERIALIZED (
    SELECT
        CASE
            WHEN asked.gamma > 0 AND asked.gamma <= 1 THEN asked.gamma
            ELSE error(concat('confidence must be above 0 and at most 1, not ', coalesce(asked.gamma::VARCHAR, 'NULL')))
        END AS gamma,
        CASE WHEN asked.gamma >= lattice.interval_floor THEN lattice.run END AS stored_run,
        CASE WHEN asked.gamma < lattice.interval_floor THEN lattice.run END AS walked_run
    FROM lattice, (SELECT confidence::DOUBLE AS gamma) AS asked
)
