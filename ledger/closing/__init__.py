"""Valuations, seals, the roll-forward, journal entries and comparisons."""
