"""Which stage each instrument is in, and why (ASBJ ¶4-28, ¶56-62; IFRS 9 5.5)."""
