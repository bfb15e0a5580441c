"""Cleaning a meter's counter: which samples are stored, and which readings are believed."""
