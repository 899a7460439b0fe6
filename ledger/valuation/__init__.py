"""A whole book at a date: its results, overlays, and one instrument's workings and history."""
