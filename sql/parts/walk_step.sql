-- One step from each row of `going_on` to the child generators that are still properly inside X.
SELECT
    w.closed_id, w.count, w.mxs, w.is_generator, y.id AS generator_id, y.count AS generator_count,
    y.mns AS generator_mns, list_filter(w.candidates, lambda i: i < y.item) AS candidates
FROM (SELECT *, unnest(candidates) AS item FROM going_on) AS w
JOIN tree AS y ON y.parent = w.generator_id AND y.item = w.item
WHERE NOT (w.is_generator AND y.count = w.count)
