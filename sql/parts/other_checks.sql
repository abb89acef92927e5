-- Gives a last UNION branch that adds no row, but has the arguments of a macro with no `threshold` checked. It needs a
-- CTE `checked`, whose column `passed` is true or raises an error, and follows a SELECT that has a column `count`.
UNION ALL BY NAME
SELECT NULL::BIGINT AS count FROM checked WHERE NOT passed
