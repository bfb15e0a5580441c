"""A simulated ship: Modbus meters, a GPS, and the true totals to compare with."""
