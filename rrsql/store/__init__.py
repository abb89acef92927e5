"""Opens and shares the DuckDB database, keeps its schema up to date, and reads and writes rrsql's tables in it."""
