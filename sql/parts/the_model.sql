-- Gives the model's name, to be compared byte for byte whatever the default collation is. It needs $model.
($model::VARCHAR COLLATE C)