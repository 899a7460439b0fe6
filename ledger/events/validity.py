"""What makes an event valid, beyond the columns that its kind needs and takes (`kinds.py`).

These are the limits alone. `ledger.intake.validation` applies them, and names the faulty row.
"""

from ledger.core.dates import LONGEST_TERM_MONTHS

RANGES: dict[str, tuple[float, float, str]] = {
    "frequency": (1, 120, "values.frequency_out_of_range"),
    "extension_months": (0, LONGEST_TERM_MONTHS, "values.months_out_of_range"),
    "term_months": (0, LONGEST_TERM_MONTHS, "values.months_out_of_range"),
    "remaining_months": (0, LONGEST_TERM_MONTHS, "values.months_out_of_range"),
    "days_past_due": (0, 36_500, "values.days_out_of_range"),
    "months_past_due": (0, LONGEST_TERM_MONTHS, "values.months_out_of_range"),
    "rate": (-0.09, 10, "values.rate_out_of_range"),
    "effective_rate": (-0.99, 100, "values.effective_rate_out_of_range"),
    "pd": (0, 1, "values.pd_out_of_range"),
    "lgd": (0, 1, "values.lgd_out_of_range"),
    "weight": (0, 1, "values.weight_out_of_range"),
    "percentage": (-1, 100, "values.percentage_out_of_range"),
    "exchange_rate": (1e-12, 1e12, "values.exchange_rate_out_of_range"),
}
"""By column: the lowest value, the highest, and the message for a value outside them."""

SIGNED_COLUMNS = ("amount", "balance", "fee", "unamortised_fee", "recovered_in_period")
"""The columns of money that may be negative. For `amount`, the event's kind decides."""

SIGNED_KINDS = ("overlay", "estimate", "unamortised_fee", "later_fee", "adoption", "recovery")
"""The kinds of event whose amount may be negative."""

PAST_DATES = ("start", "due_since")
"""Dates that cannot be after the date of the event or tape that states them."""

FUTURE_DATES = ("maturity", "due", "recovery_date", "draw_by", "rate_until", "holiday_until")
"""Dates that cannot be more than `LONGEST_TERM_MONTHS` ahead."""

RELIEF_NEEDS = (
    ("rate_until", "rate", "events.no_temporary_rate"),
    ("holiday_until", "holiday_interest", "events.no_holiday_interest"),
    ("holiday_interest", "holiday_until", "events.no_holiday_end"),
)
"""A column of a temporary modification, the column that it needs, and the message without it."""

MAY_OUTLAST = ("rating", "flag", "judgement", "rebuttal", "overlay")
"""Kinds that may stay when an origination is reversed, as they hold no amount in its currency."""

MAY_PRECEDE = (*MAY_OUTLAST, "collateral")
"""Kinds that may be dated before their instrument begins, to say how things stood when it did."""
