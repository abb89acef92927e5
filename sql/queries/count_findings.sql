-- Returns how many findings pass the filters, with the size test and without it. Each hole is a call of `findings`.
SELECT
    (SELECT count(*) FROM (SELECT *, {{sides_as_bytes}} FROM {{tested}}) WHERE {{item_filters}}),
    (SELECT count(*) FROM (SELECT *, {{sides_as_bytes}} FROM {{untested}}) WHERE {{item_filters}})
