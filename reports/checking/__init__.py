"""Checking a pack: against its own manifest and, given the book, against the figures rebuilt."""
