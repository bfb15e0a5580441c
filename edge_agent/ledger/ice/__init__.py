"""The track held against the ice charts that are attached to the log. It changes no figure."""
