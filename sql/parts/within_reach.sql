-- Gives the condition that a row of `walk`, or one below it, can reach γ: each item to come takes away at most the
-- baskets that lack it. It needs that row, the CTE `lattice` and the argument `confidence`.
count::DOUBLE / greatest(count, generator_count - coalesce(
    list_sum(list_select((SELECT absences FROM lattice), list_transform(candidates, lambda i: i + 1))), 0
)::BIGINT) >= confidence::DOUBLE
