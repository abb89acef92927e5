-- Gives the CTE `least_confidence(gamma)`: the argument `confidence`, or for NULL one that is below that of any rule.
least_confidence(gamma) AS (SELECT coalesce(confidence::DOUBLE, 1e-10))
