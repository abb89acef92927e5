-- Gives the column `mxs` at the support asked for: 0 if no superset is frequent there. (mns and bmns do not change with
-- the support.) It needs the stored column `mxs` and the argument `min_count`.
CASE WHEN mxs >= {{least}} THEN mxs ELSE 0 END AS mxs