"""Disclosures and other outputs."""
