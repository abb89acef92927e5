-- Gives a last UNION branch for a view of whole lattices. It adds no row, but raises an error if every model is
-- limited. Beside a whole model it cannot, as a view does not know which model is asked about.
UNION ALL BY NAME
SELECT name AS model FROM {{rrsql._models}}
WHERE CASE WHEN (SELECT bool_and(max_size IS NOT NULL) FROM {{rrsql._models}}) THEN error(concat(
    'model "', name, '" was mined with --max-size or --target, so it has no lattice; rrsql mine without those stores one'
)) ELSE false END
