-- One row: γ, from `confidence`, and the run under the name of the route that answers it. The other is NULL.
-- γ is only ever compared with a quotient of counts: both are correctly rounded, so the comparison is exact.
threshold AS MATERIALIZED (
    SELECT
        {{checked_gamma}} AS gamma,
        CASE WHEN asked.gamma >= lattice.interval_floor THEN lattice.run END AS stored_run,
        CASE WHEN asked.gamma < lattice.interval_floor THEN lattice.run END AS walked_run
    FROM (SELECT confidence::DOUBLE) AS asked(gamma), lattice
)
