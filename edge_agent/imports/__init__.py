"""History from files: tables, stowage plans and NMEA recordings."""
