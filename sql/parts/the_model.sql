-- $model, to be compared byte for byte whatever the default collation is.
($model::VARCHAR COLLATE C)