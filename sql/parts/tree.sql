-- Gives the CTE `tree`, the generators' prefix tree. It needs `threshold`, and is empty if `walked_run` is NULL there.
tree AS MATERIALIZED (
    SELECT parent, item, id, count, mns FROM {{rrsql._generators}} WHERE run = (SELECT walked_run FROM threshold)
)
