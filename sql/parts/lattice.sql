-- Gives the one-row CTE `lattice` of any_lattice.sql, for a macro that a limited run cannot answer.
needs(kind, size, consequents) AS (SELECT 'lattice', 0, []::VARCHAR[]),
{{any_lattice}}
