-- Returns the rules that pass the filters. The hole `basis` is a call of a macro, and each option is a parameter.
WITH
filtered AS (
    SELECT * EXCLUDE (y, z) FROM (SELECT *, {{sides_as_bytes}} FROM {{basis}})
    WHERE {{item_filters}} AND ($min_lift::DOUBLE IS NULL OR lift >= $min_lift::DOUBLE)
),
-- Names are slow to sort by, so rules that are far down by the first key are dropped before that.
contenders AS (FROM filtered WHERE {{may_lead}}),
-- Each is the step before it, with its measures if they are wanted. Width and boost are slow, so the limit comes
-- before them where it can.
measured AS (FROM {{measured}} {{early_limit}}),
widened AS (FROM {{widened}}),
boosted AS (FROM {{boosted}})
SELECT {{columns}} FROM boosted
WHERE {{boost_suffices}}
{{first_rules}}
