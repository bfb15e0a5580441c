"""What `verify` checks in a report, with nothing but its folder."""
