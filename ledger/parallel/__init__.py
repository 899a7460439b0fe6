"""The parallel run: today's incurred-loss allowance and Basel expected loss, beside the ECL.

Nothing here is recorded, and nothing here changes the ECL.
"""
