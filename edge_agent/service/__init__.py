"""The daemon: its clock, workers and supervision."""
