"""From events to balances, terms, grades, arrears and collateral at a date.

Start at `positions.Positions`. Staging and measurement read these facts, and never change them.
"""
