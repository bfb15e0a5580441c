"""Ice charts in SIGRID-3 and S-411. `files.read_charts` reads them, and `chart.IceChart` answers for a place."""
