"""Keeps the names of earlier releases importable, each with a DeprecationWarning.

`old_names` holds the table, and `finder` applies it. The product's own code uses nothing in this package.
"""
