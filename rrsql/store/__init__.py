"""The database: opening and sharing it, its schema, and the rows that rrsql keeps in it."""
