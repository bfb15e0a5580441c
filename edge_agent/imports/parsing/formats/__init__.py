"""A reader for each file format that is not plain text. Each is imported only when its format is met."""
