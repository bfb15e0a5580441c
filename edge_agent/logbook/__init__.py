"""What people enter, and the rules for entering it."""
