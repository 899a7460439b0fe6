"""The release number and the rulebook, both stored with every close."""

VERSION = "2.0.0"

RULEBOOK = 2
"""Rises whenever a corrected rule can change a figure. A close keeps its own rulebook."""
