"""Parameters as typed, immutable values."""
