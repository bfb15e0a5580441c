"""The SQLite store: opening it, its schema, its tables and the checks of its integrity."""
