"""Why the allowance and the gross amount moved between two dates."""
