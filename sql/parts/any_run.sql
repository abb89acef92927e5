-- Gives the one-row CTE `lattice` of any_lattice.sql, for a macro that a limited run can answer too.
needs(kind, size, consequents) AS (SELECT 'rules', 0, []::VARCHAR[]),
{{any_lattice}}
