"""A policy's settings in words."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ledger.policy.base import Section
from ledger.policy.measurement import Band, ByStage
from ledger.policy.staging import Probation
from reports.notes.dimensions import ages_of, arrears_labels
from reports.notes.text import Name, Phrase, Rate, Text

percent = partial(Rate, exact=True)

MULTIPLIERS = ("pd_multiplier", "lgd_multiplier", "loss_multiplier", "collateral_haircut")
"""The keys by which a scenario moves the parameters."""

_RATES = (
    *("lgd", "secured_lgd", "ccf", "pd", "loss_rate", "lifetime_loss_rate", "prepayment_rate"),
    *("rate", "weight", "collateral_haircut", "haircut", "cost", "pd_increase", "pd_min_increase"),
)
_CHOICES = (
    *("method", "step", "default_timing", "discount", "impaired_discount", "lgd_basis", "interest"),
    *("pd_horizon", "rebut", "unknown_origination", "arrears", "past_due_unit"),
    *("stage_3_interest", "written_off_fees", "translation", "new_at", "performing_sales"),
)
_WORDED_AS = {"rules": "reason", "category": "category", "framework": "facts"}
_BY_YEAR = ("pd", "lgd", "pd_multiplier", "lgd_multiplier")


def shown(key: str, value: Any) -> Text:
    """The value of one key of the policy, as a note prints it."""
    match value:
        case _ if value in (None, "", {}, (), []):
            return Phrase("setting.unset")
        case bool():
            return Phrase("setting.yes" if value else "setting.no")
        case ByStage() | Probation():
            return tuple(
                _named(Phrase(f"stage_name.{stage[-1]}"), shown(key, own))
                for stage, own in value
                if own is not None
            )
        case Section():
            return Phrase("setting.many")
        case Mapping() if key == "average_life_months":
            return tuple(_named(shown("category", n), shown(key, v)) for n, v in value.items())
        case Mapping():
            return tuple(_named(Name(name), shown(key, own)) for name, own in value.items())
        case [Band(), *_]:
            labels = arrears_labels(*ages_of(value)).values()
            return tuple(map(_named, labels, (percent(band.rate) for band in value)))
        case [*groups] if key == "collective":
            return tuple(_named(Name(group.name), percent(group.share)) for group in groups)
        case [only]:
            return shown(key, only)
        case [*items]:
            each = tuple(shown(key, item) for item in items)
            return Phrase("setting.by_year", rates=each) if key in _BY_YEAR else each
    return _single(key, value)


def _named(name: Text, value: Text) -> Phrase:
    return Phrase("named", name=name, value=value)


def _single(key: str, value: Any) -> Text:
    if key in _CHOICES:
        return Phrase(f"setting.{key}.{value}")
    if key in _WORDED_AS:
        return Phrase(f"{_WORDED_AS[key]}.{value}")
    if key.endswith("_months"):
        return Phrase("setting.months", count=value)
    if key in _RATES:
        return percent(value)
    return Name(value) if isinstance(value, str) else value
