"""The checks of a close. Each module lists its own in `CHECKS`, and `running` runs them."""
