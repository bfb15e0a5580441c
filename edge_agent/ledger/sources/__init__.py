"""Reading the evidence onto the timeline: counters, fuel, stock, distance and entered figures."""
