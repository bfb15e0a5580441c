"""The bridge pages and the JSON routes."""
