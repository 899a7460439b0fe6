"""Measuring the loss, one method a file (ASBJ ¶29-54; IFRS 9 5.5.17)."""
