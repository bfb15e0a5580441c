"""NMEA links, fixes, the choice of receiver and the odometer."""
