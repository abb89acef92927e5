-- Returns each generator of $run, by id, as its parent and one commoner item. The empty set is its own parent here.
SELECT coalesce(parent, 0) AS parent, coalesce(item, 0) AS item FROM {{rrsql._generators}} WHERE run = $run ORDER BY id ASC
