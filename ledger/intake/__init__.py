"""Users' files become typed tables, and tables become events."""
