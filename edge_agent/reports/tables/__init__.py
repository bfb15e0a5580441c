"""The report's CSV tables. Each is also a sheet of the workbook."""
