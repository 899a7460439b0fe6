"""The month-end close: its checks, sealing a date, and withdrawing a seal."""
