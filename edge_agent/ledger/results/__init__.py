"""What is summed from the slices beside the CII: DCS items, periods, gaps, uncertainty and forecast."""
