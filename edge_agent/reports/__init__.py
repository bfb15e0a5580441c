"""The year-end files, and their verification."""
