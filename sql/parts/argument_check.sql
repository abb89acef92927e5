-- Adds no row. It has the arguments checked even where the planner can tell that there is nothing to read.
UNION ALL BY NAME
SELECT lattice.baskets AS count FROM lattice, threshold WHERE lattice.run + threshold.gamma IS NULL
