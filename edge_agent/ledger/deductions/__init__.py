"""What each slice may deduct under G5."""
