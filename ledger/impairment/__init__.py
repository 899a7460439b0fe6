"""Schedules, effective interest, staging and ECL: pure functions of arrays."""
