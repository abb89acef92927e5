-- Gives the last columns of a diff of findings: its figures in both runs, whether or not each lists it. A rule that one
-- run lacks is `borderline` if both runs give it a margin, and these differ by at most a third or two standard errors.
-- It needs the rows that diff.sql ends with, and the join of both_runs.sql.
, coalesce(previous.count, n)::BIGINT AS earlier_count,
coalesce(previous.confidence, n::DOUBLE / n_y) AS earlier_confidence,
coalesce(previous.lift, (n * baskets)::DOUBLE / (n_y::BIGINT * earlier_item_count)) AS earlier_lift,
coalesce(count, n)::BIGINT AS later_count,
coalesce(confidence, n::DOUBLE / n_y) AS later_confidence,
coalesce(lift, (n * baskets)::DOUBLE / (n_y::BIGINT * later_item_count)) AS later_lift,
coalesce(n >= least_count AND least(earlier_margin, later_margin) > 0 AND abs(later_margin - earlier_margin) <= greatest(
    greatest(earlier_margin, later_margin) / 3,
    2 * sqrt(
        earlier_confidence * (1 - earlier_confidence) / coalesce(previous.antecedent_count, n_y)
        + later_confidence * (1 - later_confidence) / coalesce(antecedent_count, n_y)
    )
), false) AS borderline
