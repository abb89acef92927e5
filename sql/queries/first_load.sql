-- Returns the rows of the first load of $model, which has its items as codes, with any details, in no order.
SELECT
    key, codes, quantities, quantity_decimals, item_values, value_decimals,
    bought IS NOT FALSE AS bought, sold_at AS date, customer, group_values
FROM {{rrsql._baskets}} AS stored
LEFT JOIN (SELECT * EXCLUDE (model) FROM {{rrsql._basket_details}} WHERE model = {{the_model}} AND $with_details) USING (place)
WHERE stored.model = {{the_model}} AND codes IS NOT NULL
