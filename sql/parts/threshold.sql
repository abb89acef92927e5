-- Gives the one-row CTE `threshold`: `gamma`, and the run as `stored_run` if the interval table answers, or as
-- `walked_run` if γ is below its floor. The other is NULL. It needs the CTE `lattice` and the argument `confidence`.
-- γ is only ever compared with a quotient of counts: both are correctly rounded, so the comparison is exact.
threshold AS MATERIALIZED (
    SELECT
        {{checked_gamma}} AS gamma,
        CASE WHEN asked.gamma >= lattice.interval_floor THEN lattice.run END AS stored_run,
        CASE WHEN asked.gamma < lattice.interval_floor THEN lattice.run END AS walked_run
    FROM (SELECT confidence::DOUBLE) AS asked(gamma), lattice
)
