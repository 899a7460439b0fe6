"""Questions about the record: what was entered, what changed, and whether it is intact."""
