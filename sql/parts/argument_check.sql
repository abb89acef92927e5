-- Gives a last UNION branch that adds no row, but has the arguments checked even if the planner sees nothing to read.
-- It needs the CTEs `lattice` and `threshold`, and follows a SELECT that has a column `count`.
UNION ALL BY NAME
SELECT lattice.baskets AS count FROM lattice, threshold WHERE lattice.run + threshold.gamma IS NULL
