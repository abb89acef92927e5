-- As `threshold`, for a question that the productive rules answer. The interval table and the walk take over only at a
-- count for which those were too many to store.
threshold AS MATERIALIZED (
    SELECT
        {{checked_gamma}} AS gamma,
        CASE WHEN lattice.whole THEN lattice.run END AS productive_run,
        CASE WHEN NOT lattice.whole AND asked.gamma >= lattice.interval_floor THEN lattice.run END AS stored_run,
        CASE WHEN NOT lattice.whole AND asked.gamma < lattice.interval_floor THEN lattice.run END AS walked_run
    FROM (SELECT confidence::DOUBLE) AS asked(gamma),
        (SELECT *, least_count >= productive_min_count AS whole FROM lattice) AS lattice
)
