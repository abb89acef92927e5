-- Algorithm 1: the generators inside each closed set X, from the empty one down. Counts fall on the way, so a branch
-- ends once it reaches γ, or once a superset of X does.
walk AS (
    FROM ({{walk_start}}) WHERE mxs::DOUBLE / generator_count < (SELECT gamma FROM threshold)
    UNION ALL
    FROM ({{walk_until_confident}}) WHERE mxs::DOUBLE / generator_count < (SELECT gamma FROM threshold)
)
