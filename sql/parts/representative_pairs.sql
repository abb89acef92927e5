-- `pairs`: each closed set X and generator Y ⊂ X with max(mxs(X)/n(Y), n(X)/mns(Y)) < γ ≤ n(X)/n(Y).
-- At or above the floor they are rows of the interval table (Algorithms 2 and 3). Below it they come from the walk.
{{representative_walk}},
{{confident_pairs}},
pairs AS (
    FROM confident_pairs
    WHERE greatest(mxs::DOUBLE / generator_count, count::DOUBLE / generator_mns) < (SELECT gamma FROM threshold)
)
