"""All SQL: the schema, its migrations, writing, reading, seals and backups."""
