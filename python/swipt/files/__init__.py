"""Reading channel files, and storing results."""
