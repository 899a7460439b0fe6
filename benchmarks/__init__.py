"""Speed beside peers, and at scale. Run with `make bench`."""
