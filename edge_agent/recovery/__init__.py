"""Making one sound store out of backups, mirrors, damaged files and the store in use."""
