"""The usual parameters of a parallel run as fields of the what-if form, for those with no file."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from reports.web.close.policy_values import Shape

_PERCENT, _BY_NAME, _NUMBER = Shape("percent"), Shape("percent", by_name=True), Shape("number")
_RATED = ("normal", "watch", "special_attention", "doubtful")
_UNDRAWN = ("commitment", "revolving", "guarantee", "loan")


class Entry(NamedTuple):
    """One field: the key of the file that it fills, and how its text is read."""

    key: str
    shape: Shape
    if_empty: Any = None


TABLES: dict[str, dict[str, Entry]] = {
    "incurred": {
        **{f"rate_{name}": Entry(f"rates.{name}", _PERCENT, "history") for name in _RATED},
        "periods": Entry("periods", _NUMBER, 3),
        "years_watch": Entry("years.watch", _NUMBER, 1),
    },
    "basel": {
        "basel_pd": Entry("pd", _BY_NAME),
        "basel_lgd": Entry("lgd", _BY_NAME),
        "basel_elbe": Entry("elbe", _BY_NAME),
        "basel_rules": Entry("rules", Shape("choice", ("basel", "crr"))),
        **{f"ccf_{kind}": Entry(f"ccf.{kind}", _PERCENT) for kind in _UNDRAWN},
        "class_lgd": Entry("classes", _BY_NAME),
    },
    "simplifications": {"full_notches": Entry("full_staging.notches", _NUMBER)},
}
"""By the name of the box that asks for a comparison, its fields by their names."""

FIELDS = (*TABLES, *(name for entries in TABLES.values() for name in entries))


def typed_parallel(asked: Mapping[str, str]) -> dict[str, Any]:
    """The ticked comparisons as a parallel run's file has them, not yet checked."""
    found: dict[str, Any] = {}
    for name in (name for name in TABLES if name in asked):
        found[name] = {}
        for field, entry in TABLES[name].items():
            value = entry.shape.value(asked.get(field, ""))
            if (value := entry.if_empty if value is None else value) is None:
                continue
            if field == "class_lgd" and isinstance(value, dict):
                value = {of_class: {"lgd": lgd} for of_class, lgd in value.items()}
            table, _, key = entry.key.rpartition(".")
            (found[name].setdefault(table, {}) if table else found[name])[key] = value
    if staging := found.get("simplifications", {}).get("full_staging"):
        staging["rules"] = ["notches"]
    return found
