-- Whether a row of the walk, or one below it, can reach γ. Each item still to come takes away at most as many
-- baskets as lack it.
count::DOUBLE / greatest(count, generator_count - coalesce(
    list_sum(list_select((SELECT absences FROM lattice), list_transform(candidates, lambda i: i + 1))), 0
)::BIGINT) >= confidence::DOUBLE
