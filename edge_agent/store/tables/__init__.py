"""One module for each table, or group of tables, with the functions that read and write it."""
