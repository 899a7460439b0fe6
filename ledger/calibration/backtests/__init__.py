"""What a book or a model predicted, against what happened next; see `docs/backtests.md`."""
