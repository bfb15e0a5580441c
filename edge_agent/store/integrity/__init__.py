"""Detecting changes to the stored evidence, and damage to the file."""
