-- Gives a SELECT of the next rows of `walk`: the child generators that are still properly inside X. It needs the CTEs
-- `tree` and `going_on`, which has the rows of `walk` to go on from.
SELECT
    w.closed_id, w.count, w.mxs, w.is_generator, y.id AS generator_id, y.count AS generator_count,
    y.mns AS generator_mns, list_filter(w.candidates, lambda i: i < y.item) AS candidates
FROM (SELECT *, unnest(candidates) AS item FROM going_on) AS w
JOIN tree AS y ON y.parent = w.generator_id AND y.item = w.item
WHERE NOT (w.is_generator AND y.count = w.count)
