"""A speed to steer: her log as stints, the curve through them, her trading pattern, and the year that follows."""
