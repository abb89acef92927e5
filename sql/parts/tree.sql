-- The prefix tree of the generators, for a walk. It is empty, and costs nothing, where the interval table answers.
tree AS MATERIALIZED (
    SELECT parent, item, id, count, mns FROM {{rrsql._generators}} WHERE run = (SELECT walked_run FROM threshold)
)
