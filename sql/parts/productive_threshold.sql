-- Gives the CTE `threshold` of threshold.sql, with a third route, `productive_run`. That is taken unless the productive
-- rules were too many to store at this count. It needs the CTEs `lattice` and `least_confidence(gamma)`.
threshold AS MATERIALIZED (
    SELECT
        {{checked_gamma}} AS gamma,
        CASE WHEN lattice.whole THEN lattice.run END AS productive_run,
        CASE WHEN NOT lattice.whole AND asked.gamma >= lattice.interval_floor THEN lattice.run END AS stored_run,
        CASE WHEN NOT lattice.whole AND asked.gamma < lattice.interval_floor THEN lattice.run END AS walked_run
    FROM least_confidence AS asked,
        (SELECT *, least_count >= productive_min_count AS whole FROM lattice) AS lattice
)
