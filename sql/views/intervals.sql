-- Each row is a closed set and a generator properly inside it, whose confidence reaches the model's interval floor.
-- Their rule is representative for γ in (covered_at, confidence].
CREATE VIEW intervals AS
SELECT
    m.name AS model, i.closed_id, i.generator_id, i.generator_count::BIGINT AS generator_count,
    i.count::DOUBLE / i.generator_count AS confidence,
    greatest(i.mxs::DOUBLE / i.generator_count, i.count::DOUBLE / i.generator_mns) AS covered_at
FROM {{rrsql._intervals}} AS i JOIN {{rrsql._models}} AS m ON m.run = i.run
{{only_limited}}
