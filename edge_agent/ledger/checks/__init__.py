"""Checks on an account. Each raises findings, and changes no figure."""
