"""Estimation as pure functions of arrays: no database, file or clock."""
