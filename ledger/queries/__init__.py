"""What the reports read of a book."""
