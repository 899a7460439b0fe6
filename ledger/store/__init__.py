"""SQLite: commits, the hash chain, the replay cache and backup."""
