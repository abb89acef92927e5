"""The first stage of reading: it opens a file, a frame or a database's table, and streams its rows."""
