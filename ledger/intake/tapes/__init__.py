"""Snapshots of the book: what differs becomes events, and what a tape showed stays true."""
