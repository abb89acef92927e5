-- Returns the rules that pass the filters. The hole `basis` is a call of a macro, and each option is a parameter.
WITH
filtered AS (
    SELECT * EXCLUDE (y, z) FROM (SELECT *, {{sides_as_bytes}} FROM {{basis}})
    WHERE {{item_filters}} AND ($min_lift::DOUBLE IS NULL OR lift >= $min_lift::DOUBLE)
),
-- Each is the step before it, with its measures if they are wanted. Width and boost are slow, so the limit comes
-- before them where it can.
measured AS (FROM {{measured}} {{early_limit}}),
widened AS (FROM {{widened}}),
boosted AS (FROM {{boosted}})
SELECT {{columns}} FROM boosted
WHERE {{boost_suffices}}
{{first_rules}}
