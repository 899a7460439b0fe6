"""A policy's settings in words."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ledger.policy.measurement import ByStage
from reports.notes.text import Name, Phrase, Rate, Text

percent = partial(Rate, exact=True)

INPUTS = (
    *("method", "pd", "pd_model", "lgd", "lgd_model", "lgd_basis", "secured_lgd", "ccf"),
    *("loss_rate", "lifetime_loss_rate", "forward_adjustment", "life_months", "prepayment_rate"),
    *("step", "default_timing", "discount", "rate", "recovery_months", "impaired_discount"),
)
"""The keys of `[measurement]` that have a name in the phrase files."""
MULTIPLIERS = ("pd_multiplier", "lgd_multiplier", "loss_multiplier", "collateral_haircut")
"""And those by which a scenario moves them."""

_RATES = (
    *("lgd", "secured_lgd", "ccf", "pd", "loss_rate", "lifetime_loss_rate"),
    *("prepayment_rate", "rate", "weight", "collateral_haircut"),
)
_CHOICES = ("method", "step", "default_timing", "discount", "impaired_discount", "lgd_basis")


def shown(key: str, value: Any) -> Text:
    if value is None or value == {}:
        return Phrase("setting.unset")
    if key in _CHOICES:
        return Phrase(f"setting.{key}.{value}")
    if isinstance(value, ByStage):
        stages = {n: getattr(value, f"stage_{n}") for n in "123"}
        return tuple(
            Phrase("named", name=Phrase(f"stage_name.{n}"), value=percent(share))
            for n, share in stages.items()
            if share is not None
        )
    if isinstance(value, Mapping):
        return tuple(Phrase("named", name=Name(n), value=shown(key, v)) for n, v in value.items())
    if isinstance(value, tuple | list):
        each = tuple(shown(key, item) for item in value)
        return each[0] if len(each) == 1 else Phrase("setting.by_year", rates=each)
    if key.endswith("_months"):
        return Phrase("setting.months", count=value)
    text: Text = percent(value) if key in _RATES else value
    return text
