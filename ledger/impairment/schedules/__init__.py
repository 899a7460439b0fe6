"""Contractual cash flows: when principal and interest fall due, in each form of schedule."""
