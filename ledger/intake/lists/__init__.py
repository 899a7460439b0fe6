"""The tables that come beside a tape: schedules, estimates, collateral, ratings and rates.

Each is a snapshot. `rows` reads a file as lines, `sharing` gives instruments their part of what is
listed for a borrower or facility, `differences` records what changed, and `settling` keeps every
date true when a commit reaches behind it.
"""
