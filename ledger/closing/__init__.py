"""What is checked before a date is sealed."""
