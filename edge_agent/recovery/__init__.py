"""Backups, the mirror, and building one sound store out of them and of damaged files."""
