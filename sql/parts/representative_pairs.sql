-- Gives the CTE `pairs`: each closed set X and generator Y ⊂ X with max(mxs(X)/n(Y), n(X)/mns(Y)) < γ ≤ n(X)/n(Y). It
-- needs WITH RECURSIVE, the CTEs `lattice` and `threshold`, and the arguments `confidence` and `min_count`.
-- At or above the floor the pairs are rows of the interval table (Algorithms 2 and 3). Below it they are found by
-- walking the generators inside each X (Algorithm 1). A branch ends once it, or a superset of X, reaches γ.
{{tree}},
walk AS (
    FROM ({{walk_start}}) WHERE mxs::DOUBLE / generator_count < confidence::DOUBLE
    UNION ALL
    FROM ({{walk_until_confident}}) WHERE mxs::DOUBLE / generator_count < confidence::DOUBLE AND {{within_reach}}
),
{{confident_pairs}},
pairs AS MATERIALIZED (
    FROM confident_pairs
    WHERE greatest(mxs::DOUBLE / generator_count, count::DOUBLE / generator_mns) < confidence::DOUBLE
)
