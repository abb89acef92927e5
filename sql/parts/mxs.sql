-- At a higher support, a superset that is no longer frequent does not count. mns and bmns stay as they are.
CASE WHEN mxs >= {{least}} THEN mxs ELSE 0 END AS mxs