-- The rules of $model at $confidence, in the order that people see. BASIS stands for a macro's name.
FROM rrsql.BASIS($model, $confidence)
ORDER BY confidence DESC, count DESC, antecedent, consequent
