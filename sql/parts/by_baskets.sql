-- The order of a list of baskets: ids that are numbers by their size, then other ids, then the baskets that have none.
try_cast(key AS HUGEINT) ASC NULLS LAST, encode(key) ASC NULLS LAST, place ASC
